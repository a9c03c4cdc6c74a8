"""The small tables and presets that ship. `tables/CREDITS.md` names their sources."""

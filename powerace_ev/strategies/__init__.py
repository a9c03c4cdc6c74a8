"""When and how a vehicle charges: one file for each strategy."""

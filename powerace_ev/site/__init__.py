"""One site: how many cars a building can charge, and how far its peak can fall.

Sections, equations and tables are those of the thesis on low-power charging that the README cites.
"""

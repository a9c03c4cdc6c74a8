"""One site: how many cars a building can charge, and how far its peak can fall."""

from powerace_ev.site._building import BuildingResult, building
from powerace_ev.site._sessions import SessionsResult, sessions
from powerace_ev.site.logs._log import read_sessions

__all__ = ["BuildingResult", "SessionsResult", "building", "read_sessions", "sessions"]

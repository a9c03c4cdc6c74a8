"""The app in the browser. It uses the public API alone, and needs the extra `app`."""

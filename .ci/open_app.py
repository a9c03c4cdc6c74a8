"""Start the installed app, and fetch its page with every script and style that the page names."""

import re
import subprocess
import sys
from urllib.parse import urljoin

import httpx

command = [sys.executable, "-u", "-m", "powerace_ev", "app", "--no-browser"]
with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as app:
    try:
        address = re.search(r"http://127\.0\.0\.1:\d+/", app.stdout.readline())[0]
        with httpx.Client(trust_env=False, timeout=120) as client:
            page = client.get(address).raise_for_status().text
            parts = ["_dash-layout", *re.findall(r'(?:src|href)="(/[^"]+)"', page)]
            for part in parts:
                client.get(urljoin(address, part)).raise_for_status()
        print(f"The app serves its page and {len(parts)} parts.")
    finally:
        app.kill()

"""Install the project into this environment: with uv, which is ten times quicker, or else with pip.

python tools/install.py [EXTRA]
"""

import os
import subprocess
import sys

PIP = [sys.executable, "-m", "pip"]


def uv_settings() -> dict[str, str] | None:
    """uv does not read pip's configuration. None if that routes pip in a way that uv would miss."""
    listed = subprocess.run([*PIP, "config", "list"], capture_output=True, text=True).stdout
    pairs = (line.partition("=") for line in listed.splitlines())
    settings = {key.rpartition(".")[2]: value.strip("'") for key, _, value in sorted(pairs)[::-1]}
    if settings.keys() & {"no-index", "proxy", "client-cert"}:
        return None
    names = {"index-url": "UV_DEFAULT_INDEX", "cert": "SSL_CERT_FILE"}
    return {name: settings[key] for key, name in names.items() if key in settings}


def main(extra: str = "") -> int:
    project = ["--quiet", "--editable", f".[{extra}]" if extra else "."]
    settings = uv_settings()
    if settings is not None and not subprocess.call([*PIP, "install", "--quiet", "uv"]):
        uv = [sys.executable, "-m", "uv", "pip", "install", "--python", sys.executable]
        # The tests start many processes. A plain run compiles just what it imports.
        options = ["--compile-bytecode"] * bool(extra)
        if not subprocess.call([*uv, *options, *project], env=settings | os.environ):
            return 0
        print("uv could not install the project, so pip does.", file=sys.stderr)
    return subprocess.call([*PIP, "install", *project])


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))

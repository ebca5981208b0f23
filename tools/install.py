"""Install the project into this environment: with uv, which is ten times quicker, or else with pip.

python tools/install.py [EXTRA]
"""

import ast
import os
import subprocess
import sys

PIP = [sys.executable, "-m", "pip"]
# A later section overrides an earlier one.
SECTIONS = ("global", "install", ":env:")
# pip's settings, uv's variables for them, and what separates several values there.
TRANSLATED = {
    "index-url": ("UV_DEFAULT_INDEX", " "),
    "extra-index-url": ("UV_INDEX", " "),
    "find-links": ("UV_FIND_LINKS", ","),
    "constraint": ("UV_CONSTRAINT", " "),
    "cert": ("SSL_CERT_FILE", " "),
}
FOR_PIP_ALONE = {"no-index", "proxy", "client-cert", "no-binary", "only-binary", "require-hashes"}


def uv_settings(listed: str) -> dict[str, str] | None:
    """From `pip config list`, which uv does not read. None if uv would miss what it asks for."""
    lines = dict(line.split("=", 1) for line in listed.splitlines() if "=" in line)
    settings = {
        key.removeprefix(f"{section}."): ast.literal_eval(value)
        for section in SECTIONS
        for key, value in lines.items()
        if key.startswith(f"{section}.")
    }
    if settings.keys() & FOR_PIP_ALONE:
        return None
    # Like pip, take the best version from any index.
    return {"UV_INDEX_STRATEGY": "unsafe-best-match"} | {
        name: separator.join(settings[key].split())
        for key, (name, separator) in TRANSLATED.items()
        if key in settings
    }


def main(extra: str = "") -> int:
    project = ["--quiet", "--editable", f".[{extra}]" if extra else "."]
    listed = subprocess.run([*PIP, "config", "list"], capture_output=True, text=True).stdout
    settings = uv_settings(listed)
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

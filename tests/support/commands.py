"""Run the installed command."""

import json
import subprocess
import sys
from pathlib import Path

COMMAND = Path(sys.executable).with_name("railsweep")


def railsweep(*arguments, cwd=None, env=None, status=0):
    done = subprocess.run(
        [COMMAND, *map(str, arguments)], cwd=cwd, env=env, capture_output=True, text=True, timeout=400
    )
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done


def as_json(*arguments, **options):
    return json.loads(railsweep(*arguments, **options).stdout)

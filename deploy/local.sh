#!/bin/sh
# Set railsweep up in .venv, at the pinned versions. An argument names an extra: test or lint.
set -eu
cd "$(dirname "$0")/.."

suitable() {
    "$1" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null
}

find_python() {
    for candidate in ${PYTHON:-python3 python3.14 python3.13 python3.12 python3.11 python}; do
        if suitable "$candidate"; then
            echo "$candidate"
            return
        fi
    done
    echo "railsweep needs Python 3.11 or later. Install it, or name it: make demo PYTHON=/path/to/python" >&2
    exit 2
}

if ! .venv/bin/python -m pip --version >/dev/null 2>&1; then
    python=$(find_python)
    "$python" -m venv --clear .venv
fi

echo "Installing railsweep and its libraries in .venv. The first time takes a few minutes." >&2
.venv/bin/python -m pip install --quiet --disable-pip-version-check \
    --constraint constraints.txt --editable ".${1:+[$1]}"
# pip compiles the libraries, but not an editable package. Every worker imports this one.
.venv/bin/python -m compileall -q api cli flows results scenarios solvers tasks

#!/bin/sh
# Usage: [PYTHON=...] tools/venv.sh FOLDER
# Leaves a working virtual environment in FOLDER, of a Python that fits. FOLDER/made is as old as the environment.
set -eu
venv=$1

# The Pythons for which every dependency has a wheel. With a later one, pip needs a C compiler.
oldest=11 newest=13

# Prints the interpreter that lies behind a command, if it is Python 3.$oldest to 3.$2 and can make an environment.
interpreter() {
    "$1" -c "
import ensurepip, os, sys, venv
if not (3, $oldest) <= sys.version_info[:2] <= (3, $2):
    sys.exit(1)
print(os.path.realpath(sys._base_executable))" 2>/dev/null </dev/null
}

first_up_to() {
    for name in python3 $(seq -f 'python3.%g' "$1" -1 $oldest) python "${PYENV_ROOT:-${HOME:-}/.pyenv}"/versions/*/bin/python3; do
        interpreter "$name" "$1" && return
    done
    return 1
}

# Its Python is still there and is the one asked for, it has pip, and it was not made in another place.
is_sound() {
    own=$(interpreter "$venv/bin/python" 99) && [ "$own" = "${python:-$own}" ] && [ -f "$venv/pyvenv.cfg" ] &&
        { [ -f "$venv/bin/pip" ] || "$venv/bin/python" -m ensurepip --default-pip; } >/dev/null 2>&1 &&
        "$venv/bin/python" -c "
import os, sys, pip
sys.exit(os.fsencode(sys.prefix + '/bin/') not in open('$venv/bin/pip', 'rb').read())" 2>/dev/null
}

fail() {
    echo "Error: $1" >&2
    exit 1
}

needed="truespread needs Python 3.$oldest to 3.$newest with its venv module, or a later one and a C compiler"
python=
if [ -n "${PYTHON:-}" ]; then
    python=$(interpreter "$PYTHON" 99) || fail "$needed, and PYTHON=$PYTHON is not that."
fi

if ! is_sound; then
    [ -n "$python" ] || python=$(first_up_to $newest || { command -v cc >/dev/null && first_up_to 19; }) ||
        fail "$needed. Install or load one, or name it: make run PYTHON=/path/to/python3.$newest"
    [ ! -d "$venv/conda-meta" ] || fail "$venv is a conda environment, and is in the way. Move it."
    echo "Making $venv with $python"
    rm -rf "$venv"
    "$python" -m venv "$venv"
fi
[ -f "$venv/made" ] || touch "$venv/made"

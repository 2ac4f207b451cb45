#!/usr/bin/env bash
# Prints the path of a working Python: find_python.sh VERSION FOLDER
# If the machine has none of that version, micromamba installs one in FOLDER.
set -euo pipefail
version=$1 folder=$2

# A name on the PATH may be a pyenv shim, which works only once its version is chosen.
# A Python that was built from source may lack some of these modules.
locate() {
  PYENV_VERSION=$version "$1" -c 'import ctypes, ensurepip, sqlite3, ssl, sys; print(sys.executable)' 2>/dev/null
}

if locate "python$version" || locate "$folder/bin/python"; then
  exit
fi
if ! command -v micromamba >/dev/null; then
  echo "No working python$version is on the PATH. Install it, or install micromamba." >&2
  exit 1
fi
micromamba create --yes --quiet --prefix "$(realpath -m "$folder")" --channel conda-forge "python=$version" >&2
locate "$folder/bin/python"

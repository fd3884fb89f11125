# Sourced by the scripts, after they have set $root. Runs on the bash 3.2 of macOS too.

# Prints the Python of the first environment named that can be made.
environment() {
  local python
  python=$(command -v python3 || command -v python) || {
    echo "Error: Python 3.11 or newer is needed, and none is on PATH." >&2
    return 1
  }
  "$python" "$root/scripts/environment.py" "$@"
}

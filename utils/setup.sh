#!/usr/bin/env bash
# Makes the checkout's virtual environment and builds the kernels, unless they are up to date.
# usage: utils/setup.sh [EXTRA...]      (the extras of setup.cfg; PYTHON chooses the interpreter)
# PYASR_GPU=true takes the builds of PyTorch and ONNX Runtime for GPUs, even where there is none, as on a login node.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

die() {
  echo "setup: $*" >&2
  exit 1
}

find_python() {
  local name
  for name in ${PYTHON:-python3 python3.14 python3.13 python3.12 python3.11}; do
    if "$name" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
      echo "$name"
      return
    fi
  done
  die "pyasr needs Python 3.11 or newer. Install it (Debian, Ubuntu: apt install python3 python3-venv python3-dev;" \
    "macOS: brew install python), or name one with PYTHON=/path/to/python"
}

check_compiler() {
  local compiler=${CXX:-g++}
  command -v "${compiler%% *}" >/dev/null ||
    die "no C++ compiler ($compiler) to build the kernels. Install one (Debian, Ubuntu: apt install g++;" \
      "Fedora: dnf install gcc-c++; macOS: xcode-select --install), or name one with CXX"
  "$1" -c 'import os, sys, sysconfig; sys.exit(not os.path.exists(sysconfig.get_path("include") + "/Python.h"))' ||
    die "Python's headers are missing. Install them (Debian, Ubuntu: apt install python3-dev)"
}

# Waits until no other run is setting up. The lock stays with this script's descriptor, where the file system has locks.
lock() {
  .venv/bin/python -c 'import contextlib, fcntl
with contextlib.suppress(OSError):
    fcntl.flock(8, fcntl.LOCK_EX)'
}

# usage: refresh NAME STATE COMMAND...    Runs COMMAND unless it has succeeded before in the same STATE.
refresh() {
  local stamp=.venv/$1.stamp state=$2
  [[ -f $stamp && $(<"$stamp") == "$state" ]] && return
  lock
  [[ -f $stamp && $(<"$stamp") == "$state" ]] && return # Another run has just done it.
  echo "setup: $1" >&2
  "${@:3}" >.venv/setup.log 2>&1 || {
    tail -n 20 .venv/setup.log >&2
    die "failed at '$1'; the whole log is $PWD/.venv/setup.log"
  }
  echo "$state" >"$stamp"
}

# usage: install SECTION KEY    Installs one list of requirements from setup.cfg.
install() {
  .venv/bin/python -c 'import configparser, sys
config = configparser.ConfigParser()
config.read("setup.cfg")
print(config[sys.argv[1]][sys.argv[2]])' "$1" "$2" >.venv/requirements.txt &&
    .venv/bin/python -m pip install --no-compile -r .venv/requirements.txt "${@:3}"
}

# Without a GPU, the default build of PyTorch is gigabytes of CUDA that nothing can use. Where the index of CPU builds
# is out of reach, the version that pyasr is tested with comes from the default index.
install_nnet() {
  local pip=(.venv/bin/python -m pip install --no-compile) tested=torch==2.13.0
  if ! .venv/bin/python -m pip show --quiet torch && [[ ${PYASR_GPU:-} != true ]] && ! nvidia-smi --list-gpus; then
    "${pip[@]}" --retries=0 --timeout=5 --index-url=https://download.pytorch.org/whl/cpu "$tested" ||
      "${pip[@]}" "$tested" || echo "there is no $tested for this system, so pip chooses a version"
  fi
  install options.extras_require nnet
}

# Takes the default build in place of a CPU build of the same version. pip removes the old one only once it has the new.
replace_cpu_torch() {
  local version
  version=$(.venv/bin/python -m pip show torch | sed -n 's/^Version: \(.*\)+cpu$/\1/p')
  [[ -z $version ]] || .venv/bin/python -m pip install --no-compile "torch===$version"
}

# The two builds have the same files, and each extra brings the one for CPUs again.
replace_cpu_runtime() {
  .venv/bin/python -m pip uninstall --yes onnxruntime onnxruntime-gpu &&
    .venv/bin/python -m pip install --no-compile 'onnxruntime-gpu[cuda,cudnn]'
}

build_kernels() {
  .venv/bin/python setup.py build_ext --inplace &&
    echo "$PWD" >"$(.venv/bin/python -c 'import sysconfig; print(sysconfig.get_path("purelib"))')/pyasr.pth"
}

if [[ ! -f .venv/kernels.stamp || ! -x .venv/bin/python ]]; then
  python=$(find_python)
  check_compiler "$python"
  if ! .venv/bin/python -m pip --version &>/dev/null; then
    echo "setup: making a virtual environment in .venv; this first set-up takes a minute or two" >&2
    "$python" -m venv --clear .venv >/dev/null ||
      die "could not make a virtual environment (Debian, Ubuntu: apt install python3-venv)"
  fi
fi

exec 8>.venv/setup.lock
requirements=$(cksum <setup.cfg)
refresh dependencies "$requirements" install options install_requires 'setuptools>=69' 'Cython>=3.1'
refresh kernels "$PWD $(cat setup.py pyasr/kernels/*.{pyx,pxd,pxi,h} | cksum)" build_kernels
# The extra encoder needs PyTorch too, which only install_nnet chooses well.
[[ " $* " != *" encoder "* ]] || set -- nnet "$@"
for extra; do
  installer=(install options.extras_require "$extra")
  [[ $extra != nnet ]] || installer=(install_nnet)
  refresh "$extra-extra" "$requirements" "${installer[@]}"
  [[ $extra != nnet || ${PYASR_GPU:-} != true ]] || refresh nnet-for-gpus "$requirements" replace_cpu_torch
done
if [[ ${PYASR_GPU:-} == true && " $* " =~ \ (nnet|runtime)\  ]]; then
  refresh runtime-for-gpus "$(cat .venv/*-extra.stamp)" replace_cpu_runtime
fi

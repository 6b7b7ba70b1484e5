"""libhammer through ctypes, and what the tests of exports share."""

import ctypes
import os
import shutil
import subprocess
import sys
import zlib
from ctypes import POINTER, byref, c_char_p, c_double, c_int, c_longlong, c_size_t, c_void_p
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from hammer.exporting import library as built
from hammer.exporting.exporter import write
from hammer.exporting.memory import aligned
from hammer.exporting.packed_model import ENTRY, HEADER, PREAMBLE

needs_library = pytest.mark.skipif(
    sys.platform != "linux" or sys.maxsize < 2**32, reason="libhammer is built only on 64-bit Linux"
)
STATUSES = (
    "ok busy failed bad-value no-effect read-only no-checkpoint no-memory "
    "stopped bad-file not-found no-device"
)
SANITISERS = ("-fsanitize=address,undefined", "-fno-sanitize-recover=all", "-g")
DOUBLES = POINTER(c_double)
LOGGER = ctypes.CFUNCTYPE(None, c_char_p, c_char_p, c_void_p)
RESIDUAL = ctypes.CFUNCTYPE(c_int, *[c_double] * 4, DOUBLES, DOUBLES, c_void_p)
UPDATE = ctypes.CFUNCTYPE(c_int, *[c_double] * 4, DOUBLES, c_void_p)


class CDevice(ctypes.Structure):
    _fields_ = (
        ("residual", RESIDUAL),
        ("commit", UPDATE),
        ("start", UPDATE),
        ("state", DOUBLES),
        ("state_count", c_size_t),
        ("data", c_void_p),
    )


class Refusal(Exception):
    """Reads "status: message"."""


@cache
def library():
    found = ctypes.CDLL(str(built.binary(built.LIBRARY)))
    for kind, names in ((c_double, "time time_step duration"), (c_char_p, "message kernel path unit")):
        for name in names.split():
            getattr(found, f"hammer_{name}").restype = kind
    found.hammer_state_size.restype = c_size_t
    return found


def packed(case, folder, **options):
    """The bytes of a packed model."""
    arguments = {"fmi": None, "inputs": None, "outputs": None, "c": True, "devices": None} | options
    write(case, Path(folder), **arguments)
    return Path(folder, "model.hammer").read_bytes()


def resealed(content):
    content = bytearray(content)
    content[PREAMBLE.size - 4 : PREAMBLE.size] = zlib.crc32(content[PREAMBLE.size :]).to_bytes(
        4, sys.byteorder
    )
    return bytes(content)


def sections(content):
    """Where each section of a packed model lies."""
    count, found = HEADER.unpack_from(content, PREAMBLE.size)[0], {}
    start = aligned((first := PREAMBLE.size + HEADER.size) + count * ENTRY.size)
    for index in range(count):
        name, items, size = ENTRY.unpack_from(content, first + index * ENTRY.size)
        found[name.rstrip(b"\0").decode()] = slice(start, start + items * size)
        start += aligned(items * size)
    return found


def _converted(argument):
    kinds = {float: c_double, int: c_longlong, str: str.encode}
    return kinds.get(type(argument), lambda same: same)(argument)


class Model:
    """Any function of libhammer.h that takes a simulation is a method. A status raises `Refusal`."""

    def __init__(self, source):
        self.pointer, self.logged, self.kept = c_void_p(), [], []
        message = ctypes.create_string_buffer(1000)
        given = (source, c_size_t(len(source))) if isinstance(source, bytes) else (os.fsencode(source),)
        function = library().hammer_open_memory if isinstance(source, bytes) else library().hammer_open
        if status := function(*given, byref(self.pointer), message, c_size_t(len(message))):
            raise Refusal(f"{STATUSES.split()[status]}: {message.value.decode()}")
        logged = self.logged
        self.logger = LOGGER(lambda code, text, _: logged.append((code.decode(), text.decode())))
        self.log_to(self.logger, None)

    def close(self):
        library().hammer_close(self.pointer)
        self.pointer = c_void_p()

    def __del__(self):
        library().hammer_log_to(self.pointer, None, None)
        self.close()

    def call(self, name, *arguments):
        if status := getattr(library(), f"hammer_{name}")(*map(_converted, arguments)):
            raise Refusal(f"{STATUSES.split()[status]}: {self.fact('message').decode()}")

    def __getattr__(self, name):
        return lambda *arguments: self.call(name, self.pointer, *arguments)

    def fact(self, name, *arguments):
        return getattr(library(), f"hammer_{name}")(self.pointer, *map(_converted, arguments))

    @property
    def time(self):
        return self.fact("time")

    @property
    def paths(self):
        found = []
        while path := self.fact("path", len(found)):
            found.append(path.decode())
        return found

    def get(self, path):
        self.get_path(path, byref(found := c_double()))
        return found.value

    def read(self, paths):
        return np.array([self.get(path) for path in paths])

    def set(self, path, value):
        self.set_path(path, float(value))

    def release(self, path):
        self.find(path, byref(handle := c_void_p()))
        self.call("release", handle)

    def port(self, node):
        self.find_port(node, byref(port := c_void_p()))
        return port

    def read_port(self, port):
        self.call("port_read", port, state := (c_double * 4)())
        return tuple(state)

    def saved(self):
        self.save(state := ctypes.create_string_buffer(self.fact("state_size")), len(state))
        return state.raw

    def load(self, state):
        self.restore(state, len(state))

    def warned(self):
        self.warnings(byref(text := c_char_p()))
        return [tuple(line[1:].split("] ", 1)) for line in text.value.decode().splitlines()]

    def attach_python(self, name, device):
        """Attach the functions of a `hammer.Device`. Returns its state."""
        state = np.array(device.state, float)

        def residual(up, down, flow, time, _, terms, data):
            terms[0], terms[1], terms[2], terms[3] = device.residual(up, down, flow, time, state)
            return 0

        def update(function):
            return UPDATE(lambda *given: function(*given[:4], state) or 0) if function else UPDATE()

        functions = RESIDUAL(residual), update(device.commit), update(device.start)
        self.kept += [state, functions]
        self.attach(name, byref(CDevice(*functions, state.ctypes.data_as(DOUBLES), len(state), None)))
        return state


def compile_in(folder, *arguments, compiler="cc"):
    """Build a program beside an export, as its README says."""
    if not shutil.which(compiler):
        pytest.skip(f"there is no {compiler}")
    command = [compiler, *map(str, arguments), "-L.", "-lhammer", "-Wl,-rpath,$ORIGIN", "-o", "program"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def run_program(folder, *arguments):
    # A sanitised interpreter's settings would switch off the check for leaks.
    environment = {key: x for key, x in os.environ.items() if key != "ASAN_OPTIONS"}
    command = [Path(folder, "program"), *map(str, arguments)]
    return subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, text=True, errors="replace"
    )

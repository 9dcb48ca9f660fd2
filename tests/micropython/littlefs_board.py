"""Runs in MicroPython: a littlefs in memory that can lose power, and a prompt on standard input."""

import gc
import os
import sys

import vfs

BLOCK = 4096


class Flash:
    def __init__(self, data, cut_at):
        self.data, self.cut_at, self.writes = bytearray(data), cut_at, 0

    def readblocks(self, block, buffer, offset=0):
        at = block * BLOCK + offset
        buffer[:] = memoryview(self.data)[at : at + len(buffer)]

    def writeblocks(self, block, data, offset=0):
        self.writes += 1
        is_cut = 0 < self.cut_at <= self.writes
        size = len(data) if not is_cut else len(data) // 2 * (self.writes == self.cut_at)
        at = block * BLOCK + offset
        self.data[at : at + size] = bytes(data)[:size]
        if is_cut:
            raise OSError("power cut")

    def ioctl(self, request, block):
        if request == 6:
            self.writeblocks(block, b"\xff" * BLOCK)
        return {4: len(self.data) // BLOCK, 5: BLOCK}.get(request, 0)


def power_on(data, cut_at=0):
    gc.collect()
    names["flash"] = flash = Flash(data, cut_at)
    vfs.umount("/")
    vfs.mount(vfs.VfsLfs2(flash), "/")
    os.chdir("/")


blank = Flash(b"\xff" * (160 * BLOCK), 0)
vfs.VfsLfs2.mkfs(blank)
names = {"power_on": power_on, "saved": blank.data}
while line := sys.stdin.readline():
    try:
        run, code = eval(line)
        print(repr((True, run(code, names))))
    except Exception as error:
        print(repr((False, repr(error))))

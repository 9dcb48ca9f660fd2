"""Runs the tests of this folder without pytest: `micropython run.py FOLDER`."""

import os
import sys

count = 0
for file in sorted(os.listdir(sys.argv[1])):
    if file.startswith("test_"):
        module = __import__(file[:-3])
        for name in sorted(dir(module)):
            if name.startswith("test_"):
                getattr(module, name)()
                count += 1
print(count, "passed on", sys.implementation.name)

"""Starts the firmware in one of two slots, the folders /a and /b.

The file /slot names the slot to run. A second letter after it names a slot to try once: the letter
is removed before that slot starts, so any reset returns to the first until the new firmware has
confirmed itself. Updates over the air never replace this file.
"""

import sys

import machine


def start() -> None:
    try:
        with open("/slot") as file:
            slots = file.read() or "a"  # a power cut may leave a new file empty
    except OSError:
        slots = "a"
    on_trial = len(slots) > 1
    if on_trial:
        with open("/slot", "w") as file:
            file.write(slots[0])
        machine.WDT(timeout=20_000)
    sys.path.insert(0, "/" + slots[-1:])
    try:
        from watchline_board.app import run

        run()
    except KeyboardInterrupt:
        if on_trial:
            machine.WDT(timeout=3_600_000)  # or it would fire in the middle of a copy
    except Exception as error:
        sys.print_exception(error)
        if on_trial:
            machine.reset()


start()

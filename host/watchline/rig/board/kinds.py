"""The messages between a board's process and the rig. Both sides import this module."""

HEADER = "<BHq"  # kind, payload size, the rig's time in µs
HEADER_BYTES = 11

# From the board.
SLEEP = 1  # until the header's time
PULSE = 2  # PULSE_FIELDS
TUNE = 3  # the channel it listens on, or 0
SEND = 4  # address, then the frame
WATCH = 5  # arm the watchdog: the timeout in ms, as text
FEED = 6
RESET = 7
PROMPT = 8  # its scripts have ended, and the REPL has the port
INTERRUPTS = 9  # whether Ctrl-C interrupts
POWER_CUT = 10  # the flash write that the rig asked to be cut short has come
UNMETERED = 11  # it has a meter, and firmware that does not count its work
LEVEL = 12  # an output pin, and its new level
UART_OUT = 13  # UART_FIELDS, then bytes, the first of which begins at the header's time

# To the board.
WAKE = 20
INTERRUPT = 21  # wake with a KeyboardInterrupt
FRAME = 22  # the sender's address, then the frame
SENT = 23  # whether a frame was acknowledged
ACCESS_POINT = 24  # its channel, or 0 while it is off; then how it meets a board that joins:
ADMITS, OTHER_PASSWORD, NO_ADDRESSES = range(3)
UART_IN = 25  # a pin, then bytes that have come in on it

PULSE_FIELDS = "<BII"  # pin, Hz, ns
UART_FIELDS = "<BI"  # pin, baud

"""`python -m watchline` without the second that it takes to import its libraries.

A server imports them once and forks for each command. A small client stands in for the command: it
hands over its arguments, folder, environment and standard streams, and ends as the command ends.
Watchline's own modules are imported by each command, so none starts with state from another.

This file is also the client and the server, so what it imports at the top is kept short.
"""

import itertools
import marshal
import os
import socket
import sys

_ADDRESSES = "WATCHLINE_TEST_FORK_SERVERS"
_SERVERS = 2  # taken in turn, as the forks of one all hash strings alike and so order sets alike
_LIBRARIES = (
    *("aiomqtt", "annotated_types", "cbor2", "clarabel", "cryptography.x509", "mcap.writer"),
    *("networkx", "psutil", "pydantic.main", "pyproj", "rich.progress", "rich.table"),
    *("scipy.optimize", "scipy.sparse.csgraph", "scipy.spatial", "shapely", "typer"),
)
_turns = itertools.count()


def forked_command():
    """What to run in place of `python -m watchline`, or None if there are no servers."""
    if _ADDRESSES not in os.environ:
        return None
    address = os.environ[_ADDRESSES].split("\n")[next(_turns) % _SERVERS]
    return [sys.executable, "-I", "-S", __file__, "ask", address]


def start_servers(stack):
    """For this process and those that it starts, until the `ExitStack` closes."""
    import subprocess
    import tempfile

    if sys.platform != "linux" or _ADDRESSES in os.environ:  # macOS's libraries do not bear a fork
        return
    folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="forks-"))
    addresses = [f"{folder}/{number}" for number in range(_SERVERS)]
    for address in addresses:
        with socket.create_server(address, family=socket.AF_UNIX) as listener:
            command = [sys.executable, "-P", __file__, "serve", str(listener.fileno())]
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
            stack.enter_context(subprocess.Popen(command, pass_fds=[listener.fileno()], **pipes))
    os.environ[_ADDRESSES] = "\n".join(addresses)
    stack.callback(os.environ.pop, _ADDRESSES)


def _ask(address, *arguments):
    with socket.socket(socket.AF_UNIX) as connection:
        connection.connect(address)
        socket.send_fds(connection, [b"."], [0, 1, 2])
        connection.sendall(marshal.dumps((arguments, os.getcwd(), dict(os.environ))))
        status = int(connection.recv(16))
    if status < 0:
        import signal

        if -status != signal.SIGKILL:
            signal.signal(-status, signal.SIG_DFL)
        signal.raise_signal(-status)
    os._exit(status)


def _serve(listener):
    """Returns in a fork, with a client's connection. The server ends when its input closes."""
    import contextlib
    import gc
    import importlib
    import select

    with listener, contextlib.suppress(KeyboardInterrupt):
        while sys.stdin not in select.select([sys.stdin, listener], [], [])[0]:
            for library in _LIBRARIES:  # only now, so a run that starts no command pays nothing
                importlib.import_module(library)
            gc.freeze()  # or a fork's collections would copy every page
            connection, _ = listener.accept()
            if not os.fork():
                return connection
            connection.close()
            with contextlib.suppress(ChildProcessError):
                while os.waitpid(-1, os.WNOHANG)[0]:
                    pass
    os._exit(0)


def _supervise(connection):
    """Returns in a further fork. Tells the client how that ends, or kills it if the client goes."""
    import select
    import signal

    has_ended, is_running = os.pipe()
    if not (pid := os.fork()):
        os.close(has_ended)
        return
    try:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        os.close(is_running)
        if connection in select.select([connection, has_ended], [], [])[0]:
            os.kill(pid, signal.SIGKILL)
        connection.sendall(b"%d" % os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]))
    finally:
        os._exit(0)


def _run(listener):
    import atexit
    import runpy

    statuses = []
    atexit.register(_end_early, statuses)  # before any other, so that it runs last
    connection = _serve(listener)
    with connection, connection.makefile("rb") as request:
        streams = socket.recv_fds(connection, 1, 3)[1]
        arguments, folder, environment = marshal.load(request)
        for number, stream in enumerate(streams):
            os.dup2(stream, number)
            os.close(stream)
        _supervise(connection)
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    sys.argv[1:] = arguments
    sys.path.insert(0, folder)
    try:
        runpy.run_module("watchline", run_name="__main__", alter_sys=True)
    except SystemExit as end:
        if isinstance(end.code, int):
            statuses.append(end.code)
        raise


def _end_early(statuses):
    """After threads and exit handlers, taking the libraries apart is 0.1 s that nobody sees."""
    if statuses:
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(statuses[0])


if __name__ == "__main__":
    if sys.argv[1] == "ask":
        _ask(*sys.argv[2:])
    else:
        _run(socket.socket(fileno=int(sys.argv[2])))

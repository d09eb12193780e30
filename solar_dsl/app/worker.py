"""The program of a worker. It takes orders on standard input, and answers on standard output."""

import gc
import json
import os
import shutil
import sys
import warnings
from pathlib import Path
from queue import SimpleQueue
from threading import Thread
from typing import NoReturn, TextIO

from solar_dsl.app.jobs import Order, Upload
from solar_dsl.waiting import relayed


def main(folder: Path) -> NoReturn:
    """Do one order after another. `folder` holds all the app's files."""
    gc.set_threshold(1_500_000)  # Imports make a great many objects and no garbage.
    # The pipes move to new numbers, where no library can print to them or wait on them.
    incoming, outgoing = os.fdopen(os.dup(0)), os.fdopen(os.dup(1), "w")
    nowhere = os.open(os.devnull, os.O_RDWR)
    for number in (0, 1):
        os.dup2(nowhere, number)
    orders: SimpleQueue[Order] = SimpleQueue()
    Thread(target=_listen, args=[incoming, orders, folder]).start()

    def tell(**news: object) -> None:
        print(json.dumps(news), file=outgoing, flush=True)

    with outgoing, relayed(lambda *progress: tell(progress=progress)):
        from solar_dsl.app import work

        warnings.simplefilter("ignore")  # Each result lists its own.
        while True:
            state, file_name = work.carry_out(orders.get())
            tell(state=state, file_name=file_name)


def _listen(incoming: TextIO, orders: SimpleQueue[Order], folder: Path) -> NoReturn:
    """End the process with the server, even in the midst of an order."""
    for message in map(json.loads, incoming):
        if message is None:
            break
        command, uploads, *rest = message
        orders.put(Order(command, tuple(Upload(*upload) for upload in uploads), *rest))
    else:
        shutil.rmtree(folder, ignore_errors=True)  # The server was killed before it could.
    os._exit(0)


if __name__ == "__main__":
    main(Path(sys.argv[1]))

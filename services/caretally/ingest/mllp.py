"""Receives HL7 v2 over MLLP, and acknowledges each message only once its events are durable."""

import asyncio
import logging
import ssl
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator

from caretally.ingest.formats.base import Item, ReadOptions, Reject
from caretally.ingest.formats.hl7v2.acknowledgments import acknowledgment
from caretally.ingest.formats.hl7v2.batches import TOO_LARGE, Fault, RawMessage, split_messages
from caretally.ingest.formats.hl7v2.events import message_items
from caretally.ingest.formats.hl7v2.message import MAX_MESSAGE_BYTES
from caretally_core.errors import Busy

log = logging.getLogger(__name__)

Accept = Callable[[list[Item]], Awaitable[None]]
Options = Callable[[], ReadOptions]
"""Asked for each frame, since a program that audits messages can be added while a connection is open."""

MAX_CONNECTIONS = 256
IDLE_SECONDS = 3600.0
"""Interface engines hold a connection open between messages, and connect again when it closes."""
FRAME_SECONDS = 120.0
"""How long one message may take to arrive, or its ACK to be taken."""

_START, _END = b"\x0b", b"\x1c"
_READ_BYTES = 64 * 1024
_NAME = "mllp"


async def start_mllp(
    host: str, port: int, accept: Accept, options: Options, tls: ssl.SSLContext | None = None
) -> asyncio.Server:
    """Listen for messages. `accept` gets each one's items, and returns once they are durable.

    The answer is AA, or AE if the message had errors, or AR (send it again) if `accept` raised anything.
    """
    connections = 0

    async def serve(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        nonlocal connections
        connections += 1
        try:
            if connections > MAX_CONNECTIONS:
                log.warning("An MLLP connection was refused: %d are open already", MAX_CONNECTIONS)
            else:
                await _converse(reader, writer, accept, options)
        except OSError:
            # A timeout too. A sender keeps whatever it has no ACK for, and sends it again.
            writer.transport.abort()
        finally:
            connections -= 1
            writer.close()

    return await asyncio.start_server(serve, host, port, ssl=tls)


async def _converse(
    reader: asyncio.StreamReader, writer: asyncio.StreamWriter, accept: Accept, options: Options
) -> None:
    async for frame in _frames(reader):
        messages = _messages(frame, options())
        large = len(frame) > _READ_BYTES
        while message := await asyncio.to_thread(next, messages, None) if large else next(messages, None):
            answer = await _answer(*message, accept)
            if writer.is_closing():
                return  # uvloop raises on a write to a sender that has gone.
            writer.write(_START + answer + _END + b"\r")
            async with asyncio.timeout(FRAME_SECONDS):
                await writer.drain()
        # Reading does not yield while data is waiting, and one busy sender must not hold up the rest.
        await asyncio.sleep(0)


async def _frames(reader: asyncio.StreamReader) -> AsyncIterator[bytes]:
    """What stands between each start and end byte. An oversized frame is cut off just past the limit."""
    now = asyncio.get_running_loop().time
    frame: bytearray | None = None
    deadline = now() + IDLE_SECONDS
    while True:
        async with asyncio.timeout_at(deadline):
            chunk = await reader.read(_READ_BYTES)
        if not chunk:
            return
        for at, piece in enumerate(chunk.split(_END)):
            if at and frame is not None:
                yield bytes(frame)
                frame, deadline = None, now() + IDLE_SECONDS
            # Bytes between frames are padding. A second start byte means that the sender began again.
            _, started, content = piece.rpartition(_START)
            if started:
                deadline = now() + FRAME_SECONDS if frame is None else deadline
                frame = bytearray()
            if frame is not None:
                frame += content[: MAX_MESSAGE_BYTES + 1 - len(frame)]


def _messages(frame: bytes, options: ReadOptions) -> Iterator[tuple[bytes, list[Item]]]:
    """The first segment and the items of each message in a frame."""
    if len(frame) > MAX_MESSAGE_BYTES:
        header = b"".join(frame[:_READ_BYTES].lstrip().splitlines()[:1])
        yield header, [Reject(_NAME, "", "", TOO_LARGE)]
        return
    # The frame's end shows that the last segment is whole.
    chunks = [*(frame[at : at + _READ_BYTES] for at in range(0, len(frame), _READ_BYTES)), b"\r"]
    held: tuple[bytes, list[Item]] | None = None
    faults: list[Item] = []
    for part in split_messages(chunks):
        if isinstance(part, Fault):
            faults = faults or [Reject(_NAME, *part)]
            continue
        if held:
            yield held
        held = part.lines[0], _converted(part, options)
    if held is None:
        yield b"", faults or [Reject(_NAME, "", "MSH", "the frame holds no message")]
    else:
        # A fault of the frame as a whole is told with its last message, so that each gets just one ACK.
        yield held[0], held[1] + faults


def _converted(message: RawMessage, options: ReadOptions) -> list[Item]:
    try:
        return list(message_items(message, _NAME, options, options.encoding))
    except Exception as error:
        # Sending it again would fail again, and would hold up every message behind it.
        log.error("An MLLP message could not be read: %s", type(error).__name__)
        return [Reject(_NAME, "", "", f"reading stopped at an unexpected fault ({type(error).__name__})")]


async def _answer(header: bytes, items: list[Item], accept: Accept) -> bytes:
    try:
        await accept(items)
    except Busy:
        return acknowledgment(header, "AR", text="The receiver is busy. Send the message again later.")
    except Exception as error:
        # An exception's message may quote patient data.
        log.error("An MLLP message could not be stored: %s", type(error).__name__)
        return acknowledgment(header, "AR", text="The message was not stored. Send it again later.")
    rejects = [item for item in items if isinstance(item, Reject)]
    return acknowledgment(header, "AE" if rejects else "AA", rejects)

from watchline_core import cbor, cbor_decoder, lines


def messages_in(stream):
    reader = lines.LineReader(lines.MAX_REQUEST_BYTES)
    return [message for message in map(reader.feed, stream) if message is not None]


def test_messages_are_found_among_noise_and_damage():
    message = {"do": "stage", "at": 8000, "id": 1 << 21, "data": bytes(range(lines.CHUNK_BYTES))}
    line = lines.pack(cbor.dumps(message))
    damaged = line[:30] + line[34:]
    assert len(line) <= lines.MAX_REQUEST_BYTES
    assert min(line[1:-1]) >= 32
    stream = b"\xff\x00ets Jul" + line + damaged + line[:50] + line + b"x" * 999 + line
    assert messages_in(stream) == [message] * 3


def test_the_codec_refuses_what_it_cannot_bound():
    for data in (b"", b"\xff", b"\x5a\x7f\xff\xff\xff", b"\x81" * 50, b"\x01\x01", b"\x61\xff"):
        try:
            value = cbor_decoder.loads(data)
        except ValueError:
            continue
        raise AssertionError((data, value))

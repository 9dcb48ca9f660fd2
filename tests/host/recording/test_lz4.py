import pytest
from mcap.reader import make_reader
from mcap.writer import CompressionType, Writer

from support import ROOT
from watchline.evaluation import judge_files
from watchline.recording import read_recording
from watchline.recording.reader import open_records, read_traces

RUN = ROOT / "tests" / "stored" / "recording-1.mcap"


@pytest.fixture
def packed(tmp_path):
    """The stored recording as the mcap library writes it with lz4."""
    path = tmp_path / "lz4.mcap"
    with RUN.open("rb") as source, path.open("wb") as file:
        writer, channels = Writer(file, chunk_size=8000, compression=CompressionType.LZ4), {}
        writer.start()
        for schema, channel, message in make_reader(source).iter_messages(log_time_order=False):
            if channel.id not in channels:
                schema_id = writer.register_schema(schema.name, schema.encoding, schema.data)
                channels[channel.id] = writer.register_channel(channel.topic, "json", schema_id)
            writer.add_message(
                channels[channel.id], message.log_time, message.data, message.publish_time
            )
        writer.finish()
    assert {chunk.compression for chunk in chunks_of(path)} == {"lz4"}
    return path


def chunks_of(path):
    with path.open("rb") as file:
        return make_reader(file).get_summary().chunk_indexes


def records_of(path):
    return list(open_records(path)[1])


def test_an_lz4_recording_reads_and_is_judged_as_the_original(packed):
    assert records_of(packed) == records_of(RUN)
    assert list(read_traces(packed)) == list(read_traces(RUN)) != []
    assert judge_files([packed]).to_dict() == judge_files([RUN]).to_dict()


def test_a_cut_lz4_recording_keeps_every_whole_chunk(packed):
    whole, records, counts = packed.read_bytes(), records_of(RUN), []
    chunks = chunks_of(packed)
    for chunk in chunks[1 :: len(chunks) // 4]:
        kept = []
        for into in (0, 5, chunk.chunk_length - 1):
            packed.write_bytes(whole[: chunk.chunk_start_offset + into])
            kept.append(records_of(packed))
            assert read_recording(packed).cut_off
        assert kept == [records[: len(kept[0])]] * 3
        counts.append(len(kept[0]))
    assert len(counts) > 2
    assert counts == sorted(set(counts))


@pytest.mark.parametrize("share", [0, 0.5], ids=["frame header", "data"])
def test_a_damaged_lz4_chunk_is_reported_as_damage(packed, share):
    data, chunks = bytearray(packed.read_bytes()), chunks_of(packed)
    chunk = chunks[len(chunks) // 2]
    end = chunk.chunk_start_offset + chunk.chunk_length
    data[end - round((1 - share) * chunk.compressed_size)] ^= 1
    packed.write_bytes(data)
    outcome = judge_files([packed])
    assert (outcome.verdict, "lz4.mcap is damaged" in outcome.reason) == ("broken", True)

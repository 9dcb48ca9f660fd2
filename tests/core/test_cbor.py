import cbor2
from hypothesis import given
from hypothesis import strategies as st

from watchline_core import cbor, cbor_decoder

values = st.recursive(
    st.none() | st.booleans() | st.integers(-(2**32), 2**32 - 1) | st.binary() | st.text(),
    lambda inner: st.lists(inner) | st.dictionaries(st.text(), inner),
    max_leaves=6,
)


@given(values)
def test_the_codec_and_cbor2_read_each_other(value):
    assert cbor2.loads(cbor.dumps(value)) == value
    assert cbor_decoder.loads(cbor2.dumps(value)) == value


@given(st.binary(max_size=12))
def test_any_bytes_are_refused_or_read_as_cbor2_reads_them(data):
    try:
        value = cbor_decoder.loads(data)
    except ValueError:
        return
    assert value == cbor2.loads(data)

import numpy as np
import pytest

from pyasr.errors import InputError
from pyasr.io.objects import read_object, write_object
from pyasr.train.accumulators import ACCUMULATORS, Accumulators


@pytest.mark.parametrize(("binary", "two", "three"), [(True, b"\4\2", b"\4\3"), (False, b"2", b"3")])
def test_a_wrong_number_of_components_is_refused(tmp_path, binary, two, three):
    file, token = tmp_path / "acc", b"<NUMCOMPONENTS> "
    write_object(file, ACCUMULATORS, Accumulators(np.ones(3), np.array([0, 2]), np.ones((2, 5))), binary)
    assert read_object(file, ACCUMULATORS).offsets.tolist() == [0, 2]
    file.write_bytes(file.read_bytes().replace(token + two, token + three))
    with pytest.raises(InputError, match="NUMCOMPONENTS"):
        read_object(file, ACCUMULATORS)

"""Running a reader over damaged copies of a file."""

from pyasr.errors import InputError


def check_damaged(read, whole, copies, min_accepted=0.02):
    """`read` must accept the `whole` file. Of the damaged `copies` it must refuse some and accept some.

    Its own checks run only on what it accepts, so a reader that refused everything would otherwise pass.
    """
    read(whole)
    accepted = refused = 0
    for data in copies:
        try:
            read(data)
            accepted += data != whole
        except InputError:
            refused += 1
    assert refused > 0
    assert accepted >= min_accepted * (accepted + refused), f"{accepted} accepted and {refused} refused"

import struct

import numpy as np
import pytest

from gprlab.acquisition.simulated.terminals import HAS_TERMINALS
from tests.acquisition.simulated.clients import bare_rig, port_of

BAND_MHZ = np.linspace(400, 1400, 11)
TRANSPORTS = ["socket", "pty"] if HAS_TERMINALS else ["socket"]


def shell(port, command):
    port.write(command.encode() + b"\r")
    echo, _, output = port.read_until(b"ch> ").partition(b"\r\n")
    assert echo == command.encode()
    return output.removesuffix(b"ch> ")


@pytest.mark.parametrize("transport", TRANSPORTS)
def test_the_shell_scans_as_text_and_as_binary(transport):
    with bare_rig("nanovna-h", transport=transport) as rig, port_of(rig.vna) as port:
        rows = shell(port, "scan 400M 1400000000 11 63").split(b" \r\n")
        table = np.array([row.split() for row in rows[:-1]], float)
        np.testing.assert_array_equal(table[:, 0], BAND_MHZ * 1e6)
        np.testing.assert_allclose(table[:, 1] + 1j * table[:, 2], rig.expected(BAND_MHZ), atol=1e-3)
        packed = shell(port, "scan 400M 1400M 11 133")
        assert struct.unpack_from("<HH", packed) == (133, 11)
        hertz, real, imaginary = np.array(list(struct.iter_unpack("<Iff", packed[4:]))).T
        np.testing.assert_array_equal(hertz, BAND_MHZ * 1e6)
        np.testing.assert_allclose(real + 1j * imaginary, rig.expected(BAND_MHZ, "S21"), atol=1e-3)
        assert rig.vna.paused


def test_the_shell_refuses_in_plain_text():
    with bare_rig("nanovna-h") as rig, port_of(rig.vna) as port:
        assert shell(port, "scan 1M 2M 102 7") == b"sweep points exceeds range 101\r\n"
        assert shell(port, "scan 2M 1M 11 7") == b"frequency range is invalid\r\n"
        assert shell(port, "scan").startswith(b"usage: scan")
        assert shell(port, "sacn") == b"sacn?\r\n"
        assert shell(port, "bandwidth 3") == b"bandwidth 3 (1000Hz)\r\n"
        assert shell(port, "") == b""


def test_v2_records_start_anywhere_and_wrap():
    with bare_rig("nanovna-v2") as rig, port_of(rig.vna) as port:
        port.write(bytes(8) + b"\r\x10\xf0\x10\xf1")
        assert port.read(3) == b"2\x02\x01"
        port.write(b"\x21\x20\x65\x00" + b"\x20\x30\x00" + b"\x18\x30\x65")
        indices = [record[6] for record in struct.iter_unpack("<6iH6x", port.read(32 * 101))]
        assert indices[0] > 0
        assert indices == [(indices[0] + step) % 101 for step in range(101)]


@pytest.mark.parametrize("transport", TRANSPORTS)
@pytest.mark.parametrize("model", ["nanovna-v2", "litevna"])
def test_scikit_rfs_own_driver_reads_the_v2(model, transport):
    import skrf
    from skrf.vi.vna.nanovna import NanoVNAv2

    def cable(megahertz):
        matrix = np.zeros((len(megahertz), 2, 2), complex)
        matrix[:, 0, 0], matrix[:, 1, 0] = 0.3 * np.exp(-0.04j * megahertz), 0.5 * np.exp(-0.01j * megahertz)
        return matrix

    with bare_rig(model, transport=transport, errors=False, noise=0, instant=model == "nanovna-v2") as rig:
        rig.attach(cable)
        vna = NanoVNAv2(f"ASRL{rig.vna.address}::INSTR")
        try:
            vna.timeout = 30_000
            vna.frequency = skrf.Frequency(400, 1900, 301, unit="MHz")
            reflected, transmitted = vna.get_s11_s21()
            assert "Variant:2" in vna.device_info
        finally:
            vna._resource.close()
    truth = cable(np.linspace(400, 1900, 301))
    np.testing.assert_allclose(reflected.s[:, 0, 0], truth[:, 0, 0], atol=1e-7)
    np.testing.assert_allclose(transmitted.s[:, 0, 0], truth[:, 1, 0], atol=1e-7)

"""Two reads from each of ids 1 to 10, at 9600 baud. Arguments: `PATH CYCLES`."""

import sys

from pymodbus.client import ModbusSerialClient


def poll(path: str, cycles: int) -> None:
    """Exits with an error if any read fails."""
    with ModbusSerialClient(path, baudrate=9600) as client:
        for device in list(range(1, 11)) * cycles:
            for address, count in ((0x100, 10), (0x200, 4)):
                reply = client.read_holding_registers(
                    address, count=count, device_id=device
                )
                if reply.isError():
                    sys.exit(f"id {device}: {reply}")


if __name__ == "__main__":
    poll(sys.argv[1], int(sys.argv[2]))

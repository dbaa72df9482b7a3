"""Writes, reads, and asks for too much. Arguments: `socket PORT` or `rtu PATH`."""

import sys

from pymodbus.client import ModbusSerialClient, ModbusTcpClient


def talk(framing: str, place: str) -> None:
    """Prints the registers that were read, and then the exception."""
    client: ModbusTcpClient | ModbusSerialClient
    if framing == "socket":
        client = ModbusTcpClient("127.0.0.1", port=int(place))
    else:
        client = ModbusSerialClient(place, baudrate=9600)
    with client:
        client.write_registers(0, [5, 6])
        print(client.read_holding_registers(0, count=3).registers)
        print("exception", client.read_holding_registers(65535, count=2).exception_code)


if __name__ == "__main__":
    talk(sys.argv[1], sys.argv[2])

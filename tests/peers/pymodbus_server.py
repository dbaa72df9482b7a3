"""A pymodbus server with id 1. Arguments: `socket PORT`, `rtu PATH` or `ascii PATH`."""

import asyncio
import sys

from pymodbus import FramerType, ModbusDeviceIdentification
from pymodbus.server import ModbusSerialServer, ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice


async def serve(framer: FramerType, place: str) -> None:
    """Prints `ready` once requests are answered."""
    coils = SimData(0, values=[False] * 208, datatype=DataType.BITS)
    discrete = SimData(0, values=[True, False] * 104, datatype=DataType.BITS)
    holding = SimData(0, values=[0] * 200, datatype=DataType.REGISTERS)
    inputs = SimData(0, values=list(range(1000, 1200)), datatype=DataType.REGISTERS)
    device = SimDevice(1, simdata=([coils], [discrete], [holding], [inputs]))
    identity = ModbusDeviceIdentification(  # type: ignore[no-untyped-call]
        info_name={
            "VendorName": "Example Works",
            "ProductCode": "EW-1",
            "MajorMinorRevision": "2.5",
            "ModelName": "Model 7",
        }
    )
    server: ModbusTcpServer | ModbusSerialServer
    if framer == FramerType.SOCKET:
        server = ModbusTcpServer(
            device,
            identity=identity,
            ignore_missing_devices=True,
            address=("127.0.0.1", int(place)),
        )
    else:
        server = ModbusSerialServer(
            device,
            identity=identity,
            ignore_missing_devices=True,
            framer=framer,
            port=place,
            baudrate=9600,
        )
    await server.serve_forever(background=True)
    print("ready", flush=True)
    await asyncio.Event().wait()


if __name__ == "__main__":
    asyncio.run(serve(FramerType(sys.argv[1]), sys.argv[2]))

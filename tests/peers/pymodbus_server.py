"""A pymodbus server with id 1.

Arguments: `tcp|udp|rtu+udp PORT`, `rtu|ascii PATH`, or `tls PORT FOLDER`, where the folder
has server.pem, server.key and client.pem.
"""

import asyncio
import ssl
import sys
from typing import Any

from pymodbus import FramerType, ModbusDeviceIdentification
from pymodbus.server import (
    ModbusBaseServer,
    ModbusSerialServer,
    ModbusTcpServer,
    ModbusTlsServer,
    ModbusUdpServer,
)
from pymodbus.simulator import DataType, SimData, SimDevice


def mutual_tls(folder: str) -> ssl.SSLContext:
    """Only the one client is let in."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(f"{folder}/server.pem", f"{folder}/server.key")
    context.load_verify_locations(f"{folder}/client.pem")
    context.verify_mode = ssl.CERT_REQUIRED
    return context


async def serve(scheme: str, place: str, folder: str = "") -> None:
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
    options: dict[str, Any] = {"identity": identity, "ignore_missing_devices": True}
    server: ModbusBaseServer
    if scheme in ("rtu", "ascii"):
        server = ModbusSerialServer(
            device, framer=FramerType(scheme), port=place, baudrate=9600, **options
        )
    else:
        options["address"] = ("127.0.0.1", int(place))
        options["framer"] = FramerType.RTU if "rtu" in scheme else FramerType.SOCKET
        if scheme == "tls":
            server = ModbusTlsServer(device, sslctx=mutual_tls(folder), **options)
        elif scheme == "tcp":
            server = ModbusTcpServer(device, **options)
        else:
            server = ModbusUdpServer(device, **options)
    await server.serve_forever(background=True)
    print("ready", flush=True)
    await asyncio.Event().wait()


if __name__ == "__main__":
    asyncio.run(serve(*sys.argv[1:]))

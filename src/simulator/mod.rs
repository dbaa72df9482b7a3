//! The `demo` target: two simulated meters on an RTU bus inside the process.

mod device;
mod meters;
mod model;

use std::time::Instant;

use device::Device;

use crate::protocol::{Frame, SlaveId, rtu};

#[derive(Default)]
pub struct DemoBus {
    /// Built at the first request, since every link has a `DemoBus` and few use it.
    devices: Vec<Device>,
    reply: Vec<u8>,
}

impl DemoBus {
    pub fn hear(&mut self, bytes: &[u8]) {
        if self.devices.is_empty() {
            self.devices =
                [meters::CIRCUTOR_CVM, meters::ABB_M2M].map(|meter| Device::new(meter.id, meter.model())).into();
        }
        let Some(request) = rtu::decode(bytes) else { return };
        for device in &mut self.devices {
            if let Some(pdu) = device.hear(&request)
                && request.id != SlaveId::BROADCAST
            {
                self.reply = rtu::encode(&Frame { id: request.id, pdu });
            }
        }
    }

    pub async fn receive(&mut self, buffer: &mut Vec<u8>, deadline: Instant) {
        if self.reply.is_empty() && Instant::now() < deadline {
            tokio::time::sleep_until(deadline.into()).await;
        }
        buffer.append(&mut self.reply);
    }
}

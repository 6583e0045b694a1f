//! The FNV-1a hash, of 64 bits. It reveals slips and hand edits, and is no defence against forgery.

const OFFSET_BASIS: u64 = 0xcbf2_9ce4_8422_2325;
const PRIME: u64 = 0x100_0000_01b3;

pub(super) struct Fnv(u64);

impl Fnv {
    pub fn new() -> Self {
        Self(OFFSET_BASIS)
    }

    pub fn add_bytes(&mut self, bytes: impl IntoIterator<Item = u8>) {
        for byte in bytes {
            self.0 = (self.0 ^ u64::from(byte)).wrapping_mul(PRIME);
        }
    }

    pub fn add_integer(&mut self, integer: u64) {
        self.add_bytes(integer.to_le_bytes());
    }

    pub fn add_floats(&mut self, floats: impl IntoIterator<Item = f64>) {
        for float in floats {
            self.add_integer(float.to_bits());
        }
    }

    pub fn hex(self) -> String {
        format!("{:016x}", self.0)
    }
}

//! A number at a fixed place in a packed, little-endian message, as all three logs store them.

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Scalar {
    /// Each with its size in bytes.
    Signed(usize),
    Unsigned(usize),
    F32,
    F64,
}

impl Scalar {
    pub fn size(self) -> usize {
        match self {
            Self::Signed(size) | Self::Unsigned(size) => size,
            Self::F32 => 4,
            Self::F64 => 8,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Field {
    pub offset: usize,
    pub scalar: Scalar,
    /// What the stored number is divided by.
    pub divisor: f64,
}

impl Field {
    pub fn new(offset: usize, scalar: Scalar) -> Self {
        Self { offset, scalar, divisor: 1.0 }
    }

    /// Its value, or NaN if the message is too short to hold it.
    pub fn read(&self, message: &[u8]) -> f64 {
        let size = self.scalar.size();
        let Some(bytes) = message.get(self.offset..self.offset + size) else { return f64::NAN };
        let mut word = [0; 8];
        word[..size].copy_from_slice(bytes);
        let (bits, unused) = (u64::from_le_bytes(word), 64 - 8 * size);
        let stored = match self.scalar {
            Scalar::Unsigned(_) => bits as f64,
            Scalar::Signed(_) => ((bits << unused) as i64 >> unused) as f64,
            Scalar::F32 => f32::from_bits(bits as u32).into(),
            Scalar::F64 => f64::from_bits(bits),
        };
        stored / self.divisor
    }
}

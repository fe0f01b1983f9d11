//! Where the autopilot is, as pymavlink spells it.

use crate::text::quoted;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Url {
    /// Listens at a host and a port, and answers those who send MAVLink to it.
    UdpIn(String, u16),
    UdpOut(String, u16),
    Tcp(String, u16),
    /// A device and its baud rate.
    Serial(String, u32),
}

impl Url {
    pub fn parse(text: &str) -> Result<Self, String> {
        let refuse = |cure: &str| format!("`url` cannot be {}; give {cure}", quoted(text));
        let forms =
            || refuse("udpin:HOST:PORT, udpout:HOST:PORT, tcp:HOST:PORT or serial:DEVICE:BAUD");
        let (scheme, rest) = text.split_once(':').ok_or_else(forms)?;
        let (place, number) = rest.rsplit_once(':').ok_or_else(forms)?;
        if place.is_empty() || place.starts_with("//") {
            return Err(forms());
        }
        let host = place.trim_start_matches('[').trim_end_matches(']').to_owned();
        let port = || {
            let port = number.parse().ok().filter(|&port| port > 0);
            port.ok_or_else(|| refuse("a port from 1 to 65535"))
        };
        match scheme {
            "udpin" => Ok(Self::UdpIn(host, port()?)),
            "udpout" => Ok(Self::UdpOut(host, port()?)),
            "tcp" => Ok(Self::Tcp(host, port()?)),
            "serial" => match number.parse() {
                Ok(baud @ 1..) => Ok(Self::Serial(place.into(), baud)),
                _ => Err(refuse("a baud rate such as 57600")),
            },
            _ => Err(forms()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_host_or_a_device_may_have_colons_of_its_own() {
        assert_eq!(Url::parse("udpin:[::1]:14550"), Ok(Url::UdpIn("::1".into(), 14550)));
        let device = "/dev/serial/by-path/pci-0000:00:14.0";
        assert_eq!(
            Url::parse(&format!("serial:{device}:57600")),
            Ok(Url::Serial(device.into(), 57600))
        );
    }
}

//! The socket or the serial device that `url` names. Nothing here ever waits to write: a command
//! that has queued behind a stalled link is worse than one that is lost.

use std::io::{Error, ErrorKind, Result};
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr};

use futures::FutureExt;
use serial2_tokio::SerialPort;
use tokio::io::AsyncReadExt;
use tokio::net::{TcpStream, UdpSocket, lookup_host};

use super::url::Url;

/// Who sent some bytes. `None` on a port that has only one other end.
pub(super) type Peer = Option<SocketAddr>;

pub(super) enum Port {
    UdpIn(UdpSocket),
    UdpOut(UdpSocket),
    Tcp(TcpStream),
    Serial(SerialPort),
}

impl Port {
    pub async fn open(url: Url) -> Result<Self> {
        match url {
            Url::UdpIn(host, port) => UdpSocket::bind((host, port)).await.map(Self::UdpIn),
            Url::UdpOut(host, port) => {
                // Autopilots seldom listen on IPv6, which `localhost` may name first.
                let address = lookup_host((host, port)).await?.min_by_key(SocketAddr::is_ipv6);
                let address = address.ok_or(ErrorKind::AddrNotAvailable)?;
                let socket = match address {
                    SocketAddr::V4(_) => UdpSocket::bind((Ipv4Addr::UNSPECIFIED, 0)).await?,
                    SocketAddr::V6(_) => UdpSocket::bind((Ipv6Addr::UNSPECIFIED, 0)).await?,
                };
                // From now on it takes datagrams from that address alone.
                socket.connect(address).await?;
                Ok(Self::UdpOut(socket))
            }
            Url::Tcp(host, port) => {
                let stream = TcpStream::connect((host, port)).await?;
                stream.set_nodelay(true)?;
                Ok(Self::Tcp(stream))
            }
            Url::Serial(device, baud) => SerialPort::open(device, baud).map(Self::Serial),
        }
    }

    /// An error means that the port must be opened again.
    pub async fn read(&mut self, buffer: &mut [u8]) -> Result<(usize, Peer)> {
        let count = match self {
            Self::UdpIn(socket) | Self::UdpOut(socket) => loop {
                match socket.recv_from(buffer).await {
                    // Nobody listens at the other end yet.
                    Err(error) if error.kind() == ErrorKind::ConnectionRefused => {}
                    received => return received.map(|(count, peer)| (count, Some(peer))),
                }
            },
            Self::Tcp(stream) => stream.read(buffer).await?,
            Self::Serial(port) => port.read(buffer).await?,
        };
        match count {
            0 => Err(Error::other("the other end has closed it")),
            _ => Ok((count, None)),
        }
    }

    /// Whatever does not go at once is lost, as on a radio. A port that has failed says so when it
    /// is read.
    pub fn write(&self, bytes: &[u8], peers: impl Iterator<Item = SocketAddr>) {
        match self {
            Self::UdpIn(socket) => peers.for_each(|peer| drop(socket.try_send_to(bytes, peer))),
            Self::UdpOut(socket) => drop(socket.try_send(bytes)),
            Self::Tcp(stream) => drop(stream.try_write(bytes)),
            Self::Serial(port) => drop(port.write(bytes).now_or_never()),
        }
    }
}

//! Just enough HTTP to send exactly what a test means to, over one connection.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::time::Duration;

/// Generous, since tests run on a busy machine.
const PATIENCE: Duration = Duration::from_secs(120);

pub(crate) struct Client {
    address: String,
    stream: BufReader<TcpStream>,
}

#[derive(Debug)]
pub(crate) struct Reply {
    pub(crate) status: u16,
    head: String,
    pub(crate) body: Vec<u8>,
}

impl Reply {
    pub(crate) fn header(&self, name: &str) -> Option<&str> {
        let mut fields = self.head.lines().filter_map(|line| line.split_once(": "));
        fields.find(|field| field.0.eq_ignore_ascii_case(name)).map(|field| field.1)
    }

    pub(crate) fn text(&self) -> String {
        String::from_utf8_lossy(&self.body).into_owned()
    }
}

impl Client {
    pub(crate) fn connect(address: &str) -> io::Result<Self> {
        let stream = TcpStream::connect(address)?;
        stream.set_nodelay(true)?;
        stream.set_read_timeout(Some(PATIENCE))?;
        Ok(Self { address: address.to_owned(), stream: BufReader::new(stream) })
    }

    /// `line` is the method and the path. The body of a stream of events is left for [`Self::chunk`].
    pub(crate) fn send(&mut self, line: &str, headers: &[&str], body: &[u8]) -> io::Result<Reply> {
        let mut request = format!("{line} HTTP/1.1\r\nContent-Length: {}\r\n", body.len());
        if !headers.iter().any(|header| header.starts_with("Host:")) {
            request += &format!("Host: {}\r\n", self.address);
        }
        request.extend(headers.iter().flat_map(|header| [header, "\r\n"]).chain(["\r\n"]));
        self.stream.get_mut().write_all(&[request.as_bytes(), body].concat())?;

        let mut head = String::new();
        while !head.ends_with("\r\n\r\n") {
            head += &self.line()?;
        }
        let mut reply = Reply { status: head[9..12].parse().map_err(io::Error::other)?, head, body: Vec::new() };
        if line.starts_with("HEAD")
            || [204, 304].contains(&reply.status)
            || reply.header("content-type") == Some("text/event-stream")
        {
            return Ok(reply);
        }
        match reply.header("content-length") {
            Some(length) => reply.body = self.bytes(length.parse().map_err(io::Error::other)?)?,
            None => {
                while let Some(chunk) = self.chunk()? {
                    reply.body.extend(chunk);
                }
            }
        }
        Ok(reply)
    }

    pub(crate) fn chunk(&mut self) -> io::Result<Option<Vec<u8>>> {
        let length = usize::from_str_radix(self.line()?.trim(), 16).map_err(io::Error::other)?;
        let chunk = self.bytes(length)?;
        self.line().map(|_| (length > 0).then_some(chunk))
    }

    fn line(&mut self) -> io::Result<String> {
        let mut line = String::new();
        if self.stream.read_line(&mut line)? == 0 { Err(io::ErrorKind::UnexpectedEof.into()) } else { Ok(line) }
    }

    fn bytes(&mut self, length: usize) -> io::Result<Vec<u8>> {
        let mut bytes = vec![0; length];
        self.stream.read_exact(&mut bytes).map(|()| bytes)
    }
}

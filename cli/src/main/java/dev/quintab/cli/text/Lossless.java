package dev.quintab.cli.text;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.Reader;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.Charset;
import java.nio.charset.CharsetDecoder;
import java.nio.charset.CharsetEncoder;
import java.nio.charset.CoderResult;
import java.util.Locale;

/**
 * Turns bytes into text and back with no loss. A byte that the encoding has no character for stands
 * in the text as a lone low surrogate, so a row that is printed again has the bytes that it came
 * with.
 */
final class Lossless {
  private static final int BUFFER = 1 << 16;
  private static final char FIRST_ESCAPE = Character.MIN_LOW_SURROGATE;

  private Lossless() {}

  static final class Decoder extends Reader {
    private final InputStream in;
    private final CharsetDecoder decoder;
    private final ByteBuffer bytes = ByteBuffer.allocate(BUFFER).limit(0);
    private boolean ended;

    Decoder(InputStream in, Charset charset) {
      this.in = in;
      this.decoder = charset.newDecoder();
    }

    /** It needs room for a few characters, and waits for input only if it has none. */
    @Override
    public int read(char[] into, int offset, int length) throws IOException {
      CharBuffer chars = CharBuffer.wrap(into, offset, length);
      while (true) {
        CoderResult result = decoder.decode(bytes, chars, ended);
        if (result.isError() && chars.remaining() >= result.length()) {
          for (int i = 0; i < result.length(); i++) {
            chars.put((char) (FIRST_ESCAPE + Byte.toUnsignedInt(bytes.get())));
          }
        } else if (chars.position() > offset) {
          return chars.position() - offset;
        } else if (ended) {
          return -1;
        } else {
          bytes.compact();
          int count = in.read(bytes.array(), bytes.position(), bytes.remaining());
          ended = count < 0;
          bytes.position(bytes.position() + Math.max(0, count)).flip();
        }
      }
    }

    @Override
    public boolean ready() throws IOException {
      return bytes.hasRemaining() || in.available() > 0;
    }

    @Override
    public void close() throws IOException {
      in.close();
    }
  }

  static final class Encoder {
    private final CharsetEncoder encoder;
    private final OutputStream out;
    private final ByteBuffer bytes = ByteBuffer.allocate(BUFFER);

    Encoder(OutputStream out, Charset charset) {
      this.encoder = charset.newEncoder();
      this.out = out;
    }

    /** Writes whole characters through to the stream. */
    void write(CharBuffer chars) throws IOException {
      while (chars.hasRemaining()) {
        CoderResult result = encoder.encode(chars, bytes, true);
        if (result.isError() && bytes.hasRemaining()) {
          char c = chars.get();
          if (c < FIRST_ESCAPE || c > FIRST_ESCAPE + 0xFF) {
            throw new BadInputException(
                String.format(
                    Locale.ROOT,
                    "the output is in %s, as the first input is, and that has no character U+%04X",
                    encoder.charset(),
                    (int) c));
          }
          bytes.put((byte) c);
        } else if (!result.isUnderflow()) {
          drain();
        }
      }
      drain();
    }

    private void drain() throws IOException {
      out.write(bytes.array(), 0, bytes.position());
      bytes.clear();
    }
  }
}

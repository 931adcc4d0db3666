package dev.quintab.cli.input;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.Reader;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.Charset;
import java.nio.charset.CharsetDecoder;
import java.nio.charset.CoderResult;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Bytes as text: UTF-8, unless a byte-order mark or the user says otherwise. Unlike an {@link
 * java.io.InputStreamReader}, it gives the text before a bad byte first, so an error has its line.
 */
final class Decoded extends Reader {
  private static final int BUFFER = 1 << 16;

  /** The mark of UTF-32LE starts with that of UTF-16LE, so it comes first. */
  private static final List<String> MARKED =
      List.of("UTF-32LE", "UTF-32BE", "UTF-8", "UTF-16LE", "UTF-16BE");

  /** How other kinds of file start, as patterns over their bytes. */
  private static final Map<String, String> NOT_TEXT =
      Map.of(
          "PK\3\4", "a zip archive or a spreadsheet; unpack it, or save it as CSV",
          "\u00D0\u00CF\21\u00E0", "an Office document; save it as CSV",
          "\u0089QTAB", "a Quintab index; 'quintab dump' prints its entries",
          "ARROW1\0|Obj\1|ORC[\\x00-\\x08\\x11]",
              "an Arrow, Avro or ORC file; export it as Parquet or CSV",
          "SQLite format 3\0", "an SQLite database; export a table with sqlite3 -csv",
          "%PDF-", "a PDF document",
          "(?s).{257}ustar(\0|  \0)", "a tar archive; unpack it, or pipe it through tar -xO",
          "7z\u00BC\u00AF", "a 7-Zip archive; unpack it");

  final Charset charset;

  /** Whether the text began with a byte-order mark. */
  final boolean marked;

  private final Unpacked source;
  private final CharsetDecoder decoder;
  private final ByteBuffer bytes = ByteBuffer.allocate(BUFFER).flip();
  private boolean ended;

  private Decoded(Unpacked source, Charset charset, boolean marked) {
    this.source = source;
    this.charset = charset;
    this.marked = marked;
    decoder = charset.newDecoder();
  }

  /** Takes the encoding that the user has named, if any. */
  static Decoded of(Unpacked source, @Nullable Charset chosen) throws IOException {
    String head = source.head();
    if (source.isParquet()) {
      throw new BadInputException(
          "the input is Parquet, and this command reads only text. Pipe it in as CSV, as with: duckdb -csv -c \"FROM 'FILE'\"");
    }
    for (Map.Entry<String, String> kind : NOT_TEXT.entrySet()) {
      if (Pattern.compile(kind.getKey()).matcher(head).lookingAt()) {
        throw new BadInputException("the input is not text: it is " + kind.getValue());
      }
    }
    for (String name : MARKED) {
      Charset charset = Charset.forName(name);
      String mark = new String("\uFEFF".getBytes(charset), StandardCharsets.ISO_8859_1);
      if (head.startsWith(mark)) {
        source.in().skipNBytes(mark.length());
        return new Decoded(source, charset, true);
      }
    }
    // Zero bytes are valid UTF-8, so they would otherwise end as a cell that is no number.
    if (chosen == null && head.chars().filter(c -> c == 0).count() > head.length() / 8) {
      throw new BadInputException(
          "the input is not text in UTF-8: it is full of zero bytes. If it is in another encoding, such as UTF-16LE, pass that to --encoding");
    }
    return new Decoded(source, Objects.requireNonNullElse(chosen, UTF_8), false);
  }

  String describe() {
    return (source.compression().isEmpty() ? "" : source.compression() + ", ")
        + charset
        + (marked ? " with a byte-order mark" : "");
  }

  /** Needs room for a few characters, and waits for input only if it has none. */
  @Override
  public int read(char[] into, int offset, int length) throws IOException {
    CharBuffer chars = CharBuffer.wrap(into, offset, length);
    while (true) {
      CoderResult result = decoder.decode(bytes, chars, ended);
      if (chars.position() > offset) {
        return chars.position() - offset;
      }
      if (result.isError()) {
        result.throwException();
      }
      if (ended) {
        return -1;
      }
      bytes.compact();
      int count = source.in().read(bytes.array(), bytes.position(), bytes.remaining());
      ended = count < 0;
      bytes.position(bytes.position() + Math.max(0, count)).flip();
    }
  }

  @Override
  public boolean ready() throws IOException {
    return bytes.hasRemaining() || source.in().available() > 0;
  }

  @Override
  public void close() throws IOException {
    source.in().close();
  }

  /** Says why the next bytes cannot be read. */
  String fault() {
    return String.format(
        "the byte 0x%02X starts no character in %s. %s",
        bytes.get(bytes.position()),
        charset,
        marked
            ? "The input's byte-order mark names that encoding and overrules --encoding, so the input is damaged or mixed"
            : "If the input has another encoding, such as windows-1252, pass that to --encoding");
  }
}

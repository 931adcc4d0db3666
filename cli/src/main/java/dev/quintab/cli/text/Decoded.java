package dev.quintab.cli.text;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.Reader;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Bytes as text: unpacked if they are compressed, and decoded as their first bytes say.
 *
 * @param description what was detected
 * @param marked whether the text began with a byte-order mark
 */
record Decoded(Reader reader, Charset charset, boolean marked, String description) {
  private static final int BUFFER = 1 << 16;
  private static final Charset UTF_32LE = Charset.forName("UTF-32LE");
  private static final Charset UTF_32BE = Charset.forName("UTF-32BE");

  /** How other kinds of file start, as patterns over their bytes. */
  private static final Map<String, String> NOT_TEXT =
      Map.ofEntries(
          Map.entry("PK\3\4", "a zip archive or a spreadsheet; unpack it, or save it as CSV"),
          Map.entry("\u00D0\u00CF\21\u00E0", "an Office document; save it as CSV"),
          Map.entry("\u0089QTAB", "a Quintab index; 'quintab dump' prints its entries"),
          Map.entry("PAR1", "a Parquet file; export it as CSV"),
          Map.entry(
              "ARROW1\0|Obj\1|ORC[\\x00-\\x08\\x11]",
              "an Arrow, Avro or ORC file; export it as CSV"),
          Map.entry("SQLite format 3\0", "an SQLite database; export a table with sqlite3 -csv"),
          Map.entry("%PDF-", "a PDF document"),
          Map.entry(
              "(?s).{257}ustar(\0|  \0)", "a tar archive; unpack it, or pipe it through tar -xO"),
          Map.entry("7z\u00BC\u00AF", "a 7-Zip archive; unpack it"),
          Map.entry("\4\"M\30", "compressed with lz4; pipe it through lz4cat"));

  /**
   * Detects the compression and the encoding, from the bytes that the first read gives.
   *
   * @param chosen the encoding where there is no byte-order mark, or null to detect it
   */
  static Decoded of(InputStream raw, @Nullable Charset chosen) throws IOException {
    BufferedInputStream in = new BufferedInputStream(raw, BUFFER);
    String head = peek(in);
    Compression compression = Compression.of(head);
    if (compression != null) {
      in = new BufferedInputStream(compression.open(in), BUFFER);
      in.mark(BUFFER);
      head = new String(in.readNBytes(BUFFER), StandardCharsets.ISO_8859_1);
      in.reset();
      if (Compression.of(head) != null) {
        throw new BadInputException(
            "the input is not text: it is compressed twice; pipe it through "
                + compression.label()
                + " -dc");
      }
    }
    for (Map.Entry<String, String> kind : NOT_TEXT.entrySet()) {
      if (Pattern.compile(kind.getKey()).matcher(head).lookingAt()) {
        throw new BadInputException("the input is not text: it is " + kind.getValue());
      }
    }
    String zipped = compression == null ? "" : compression.label() + ", ";
    for (Charset charset :
        List.of(UTF_32LE, UTF_32BE, UTF_8, StandardCharsets.UTF_16LE, StandardCharsets.UTF_16BE)) {
      String mark = new String("\uFEFF".getBytes(charset), StandardCharsets.ISO_8859_1);
      if (head.startsWith(mark)) {
        in.skipNBytes(mark.length());
        return new Decoded(
            new Lossless.Decoder(in, charset),
            charset,
            true,
            zipped + charset + " with a byte-order mark");
      }
    }
    Charset charset = chosen != null ? chosen : guess(head);
    return new Decoded(new Lossless.Decoder(in, charset), charset, false, zipped + charset);
  }

  /**
   * Digits are the same in every legacy code page, so a wrong guess among them spoils only names.
   */
  private static Charset guess(String head) throws BadInputException {
    int[] zeros = new int[2];
    for (int i = 0; i < head.length(); i++) {
      zeros[i % 2] += head.charAt(i) == 0 ? 1 : 0;
    }
    int most = Math.max(zeros[0], zeros[1]);
    int least = Math.min(zeros[0], zeros[1]);
    if (most > head.length() / 8 && least <= most / 10) {
      return zeros[1] == most ? StandardCharsets.UTF_16LE : StandardCharsets.UTF_16BE;
    }
    if (most > head.length() / 8) {
      throw new BadInputException(
          "the input is not text: it is full of zero bytes. If it is UTF-32, pass --encoding");
    }
    ByteBuffer bytes = ByteBuffer.wrap(head.getBytes(StandardCharsets.ISO_8859_1));
    boolean utf8 =
        !UTF_8.newDecoder().decode(bytes, CharBuffer.allocate(head.length()), false).isError();
    return utf8 ? UTF_8 : Charset.forName("windows-1252");
  }

  /** It waits for two bytes at most, so that a program can send one key and get its answer. */
  private static String peek(InputStream in) throws IOException {
    byte[] head = new byte[BUFFER];
    in.mark(BUFFER);
    int length = in.readNBytes(head, 0, 2);
    if (length == 2 && (head[0] < 0 || in.available() > 0)) {
      length += Math.max(0, in.read(head, length, BUFFER - length));
    }
    in.reset();
    return new String(head, 0, length, StandardCharsets.ISO_8859_1);
  }
}

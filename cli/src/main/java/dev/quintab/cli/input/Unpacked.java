package dev.quintab.cli.input;

import com.github.luben.zstd.ZstdInputStream;
import java.io.BufferedInputStream;
import java.io.ByteArrayInputStream;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Pattern;
import org.apache.commons.compress.compressors.CompressorException;
import org.apache.commons.compress.compressors.CompressorStreamFactory;
import org.apache.commons.io.input.BoundedInputStream;

/**
 * The bytes of an input, unpacked if they are compressed.
 *
 * @param head the first of them, each as one character
 * @param compression its name, or empty
 */
public record Unpacked(InputStream in, String head, String compression) {
  /** Real tables shrink less than a hundredfold, and gzip shrinks blank lines a thousandfold. */
  private static final int MOST_EXPANSION = 500;

  private static final int BUFFER = 1 << 16;

  /** The window of {@code zstd --long=31}, as a power of two. */
  private static final int LONGEST_ZSTD_WINDOW = 31;

  /** The library's names for the kinds that are read. A header could start like its others. */
  private static final Map<String, String> KINDS =
      Map.of("gz", "gzip", "zstd", "zstd", "bzip2", "bzip2", "xz", "xz", "lz4-framed", "lz4");

  /** Parquet's mark is followed by a control character, and a header that starts so is not. */
  private static final Pattern PARQUET = Pattern.compile("PAR1[\\x00-\\x08\\x0E-\\x1F]");

  public static Unpacked of(InputStream raw) throws IOException {
    BufferedInputStream in = new BufferedInputStream(raw, BUFFER);
    String head = peek(in);
    String kind = compressionOf(head);
    if (!KINDS.containsKey(kind)) {
      return new Unpacked(in, head, "");
    }
    BufferedInputStream inside = new BufferedInputStream(new Expansion(in, kind), BUFFER);
    inside.mark(BUFFER);
    head = new String(inside.readNBytes(BUFFER), StandardCharsets.ISO_8859_1);
    inside.reset();
    if (KINDS.containsKey(compressionOf(head))) {
      throw new BadInputException(
          "the input is compressed twice; pipe it through " + KINDS.get(kind) + " -dc");
    }
    return new Unpacked(inside, head, KINDS.get(kind));
  }

  private static String compressionOf(String head) {
    try {
      return CompressorStreamFactory.detect(
          new ByteArrayInputStream(head.getBytes(StandardCharsets.ISO_8859_1)));
    } catch (CompressorException none) {
      return "";
    }
  }

  /** Waits for two bytes at most, so that a program can send one key and get its answer. */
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

  /** Leaves a stream that supports marks as it is. */
  public static boolean startsAsParquet(InputStream in) throws IOException {
    return PARQUET.matcher(peek(in)).lookingAt();
  }

  public boolean isParquet() {
    return PARQUET.matcher(head).lookingAt();
  }

  /** Reads every part of a compressed stream, up to the limit of expansion. */
  private static final class Expansion extends FilterInputStream {
    private final BoundedInputStream packed;
    private final String name;
    private long unpacked;

    Expansion(InputStream source, String kind) throws IOException {
      super(source);
      name = Objects.requireNonNull(KINDS.get(kind));
      packed = BoundedInputStream.builder().setInputStream(source).get();
      InputStream buffered = new BufferedInputStream(packed, BUFFER);
      try {
        in =
            kind.equals(CompressorStreamFactory.ZSTANDARD)
                ? new ZstdInputStream(buffered).setLongMax(LONGEST_ZSTD_WINDOW)
                : new CompressorStreamFactory(true).createCompressorInputStream(kind, buffered);
      } catch (IOException e) {
        throw damaged(e);
      }
    }

    @Override
    public int read(byte[] bytes, int offset, int length) throws BadInputException {
      int count;
      try {
        count = in.read(bytes, offset, length);
      } catch (IOException e) {
        throw damaged(e);
      }
      unpacked += Math.max(0, count);
      if (unpacked > MOST_EXPANSION * Math.max(BUFFER, packed.getCount())) {
        throw new BadInputException(
            "the "
                + name
                + " data expands past the limit of "
                + MOST_EXPANSION
                + " times its size. To read it all the same, pipe it through "
                + name
                + " -dc");
      }
      return count;
    }

    @Override
    public int available() {
      return 0;
    }

    private BadInputException damaged(IOException cause) {
      return new BadInputException(
          "the "
              + name
              + " data is cut short or damaged"
              + (cause.getMessage() == null ? "" : " (" + cause.getMessage() + ")"));
    }
  }
}

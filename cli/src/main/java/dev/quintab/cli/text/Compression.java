package dev.quintab.cli.text;

import com.github.luben.zstd.ZstdInputStream;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.Arrays;
import java.util.Locale;
import java.util.regex.Pattern;
import org.apache.commons.compress.compressors.bzip2.BZip2CompressorInputStream;
import org.jspecify.annotations.Nullable;
import org.tukaani.xz.XZInputStream;

/**
 * The ways in which an input may be compressed. Each reads all the parts of a stream that has
 * several.
 */
enum Compression {
  GZIP("\u001F\u008B"),
  /** A stream may also start with a frame that is to be skipped. */
  ZSTD("\\(\u00B5/\u00FD|[P-_]\\*M\30"),
  BZIP2("BZh[1-9]"),
  XZ("\u00FD7zXZ");

  /** The window of {@code zstd --long=31}, as a power of two. */
  private static final int LONGEST_ZSTD_WINDOW = 31;

  private final String start;

  Compression(String start) {
    this.start = start;
  }

  /** The kind that these first bytes show, if any. */
  static @Nullable Compression of(String head) {
    return Arrays.stream(values())
        .filter(kind -> Pattern.compile(kind.start).matcher(head).lookingAt())
        .findAny()
        .orElse(null);
  }

  String label() {
    return name().toLowerCase(Locale.ROOT);
  }

  /** The bytes inside. Damage comes out as a {@link BadInputException}. */
  InputStream open(InputStream source) throws BadInputException {
    try {
      return new FilterInputStream(
          switch (this) {
            case GZIP -> new GzipMembers(source);
            case ZSTD -> new ZstdInputStream(source).setLongMax(LONGEST_ZSTD_WINDOW);
            case BZIP2 -> new BZip2CompressorInputStream(source, true);
            case XZ -> new XZInputStream(source);
          }) {
        @Override
        public int read(byte[] bytes, int offset, int length) throws BadInputException {
          try {
            return in.read(bytes, offset, length);
          } catch (IOException e) {
            throw damaged(e);
          }
        }

        @Override
        public int available() {
          return 0;
        }
      };
    } catch (IOException e) {
      throw damaged(e);
    }
  }

  private BadInputException damaged(IOException cause) {
    return new BadInputException(
        "the "
            + label()
            + " data is cut short or damaged"
            + (cause.getMessage() == null ? "" : " (" + cause.getMessage() + ")"));
  }
}

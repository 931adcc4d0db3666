package dev.quintab.cli;

import dev.quintab.cli.input.BadInputException;
import dev.quintab.cli.input.KeyInput;
import dev.quintab.cli.input.Numbers;
import dev.quintab.cli.input.Unpacked;
import java.io.IOException;
import java.nio.charset.Charset;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options for reading keys, from a table or one from each line. */
final class KeyOptions {
  @Option(
      names = "--header",
      negatable = true,
      description = "Whether the first row names the columns (default: detect it in a table).")
  @Nullable Boolean header;

  @Option(
      names = "--comments",
      negatable = true,
      description =
          "Whether a line that starts with a comment sign, such as #, is a comment (default: unless it is like a row).")
  @Nullable Boolean comments;

  @Option(
      names = "--encoding",
      paramLabel = "NAME",
      description = "For text with no byte-order mark (default: UTF-8).")
  @Nullable Charset encoding;

  @Option(names = "--hex", description = "Keys are hexadecimal, with no need of 0x.")
  boolean hex;

  /** Parses keys that are arguments. picocli would report a bad one as unmatched. */
  long[] parse(List<String> arguments) throws BadInputException {
    try {
      return arguments.stream()
          .mapToLong(key -> hex ? Numbers.parseHex(key) : Numbers.parse(key, Numbers.Style.PLAIN))
          .toArray();
    } catch (NumberFormatException e) {
      throw new BadInputException("the key " + Numbers.withoutAdvice(e));
    }
  }

  KeyInput readLines(Unpacked in) throws IOException {
    return new KeyInput(in, encoding, Boolean.TRUE.equals(header), comments, hex);
  }
}

package dev.quintab.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.quintab.LongIndex;
import dev.quintab.Quintab;
import dev.quintab.cli.input.Answers;
import dev.quintab.cli.input.BadInputException;
import dev.quintab.cli.input.Batches;
import dev.quintab.cli.input.Join;
import dev.quintab.cli.input.JoinedRows;
import dev.quintab.cli.input.Numbers;
import dev.quintab.cli.input.Options;
import dev.quintab.cli.input.TextInput;
import dev.quintab.cli.input.Unpacked;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** A random table with awkward text cells gives exactly its entries, or a refusal. */
class RandomTablesTest {
  private static final int TABLES = Integer.getInteger("tables", 1500);
  private static final List<String> WORDS =
      List.of(
          "a", "Item", "é", "7", "1000", "-3", "4.0", "KB", "N/A", "TBD", "id", " ", " ", " ", ",",
          ",", ";", "|", "\t", "::", "\"", "\"", "#", "%", "//", "-", "\n", "'");

  /** A way to write a table. One that cannot quote drops what would break its cells. */
  private enum Style {
    CSV(",", true),
    SEMICOLONS(";", true),
    TABS("\t", true),
    BARS("|", true),
    SPACES(" ", true),
    COLONS("::", true),
    PLAIN_TABS("\t", false),
    PLAIN_BARS("|", false),
    PSQL(" | ", false),
    MARKDOWN(" | ", false);

    private final String delimiter;
    private final boolean quotes;

    Style(String delimiter, boolean quotes) {
      this.delimiter = delimiter;
      this.quotes = quotes;
    }

    String cell(String text, boolean quoteAll) {
      if (!quotes) {
        return text.replace("\n", "").replace(this == PLAIN_TABS ? "\t" : "|", "");
      }
      boolean needed =
          text.contains(delimiter)
              || text.contains("\"")
              || text.contains("\n")
              || (this == SPACES && (text.isEmpty() || text.contains("\t")));
      return needed || quoteAll ? '"' + text.replace("\"", "\"\"") + '"' : text;
    }

    String row(List<String> cells, boolean quoteAll) {
      String row =
          cells.stream().map(cell -> cell(cell, quoteAll)).collect(Collectors.joining(delimiter));
      return this == MARKDOWN ? "| " + row + " |" : row;
    }
  }

  @Test
  void noTableIsMisread() throws IOException {
    int read = 0;
    for (int seed = 0; seed < TABLES; seed++) {
      read += isRead(seed) ? 1 : 0;
    }
    assertTrue(read > 0.85 * TABLES, "too many refusals: read=" + read);
  }

  private static boolean isRead(int seed) throws IOException {
    SplittableRandom random = new SplittableRandom(seed);
    Style style = Style.values()[random.nextInt(Style.values().length)];
    int width = random.nextInt(2, 6);
    int key = random.nextInt(width);
    int value = (key + random.nextInt(1, width)) % width;
    boolean drawn = style == Style.PSQL || style == Style.MARKDOWN;
    boolean header = drawn || random.nextBoolean();
    boolean byName = header && random.nextBoolean();
    boolean quoteAll = random.nextInt(5) == 0;
    List<String> lines = new ArrayList<>();
    if (header) {
      lines.add(style.row(IntStream.range(0, width).mapToObj(i -> "c" + i).toList(), quoteAll));
    }
    if (drawn) {
      lines.add(
          style == Style.PSQL ? "---" + "+---".repeat(width - 1) : "|---".repeat(width) + "|");
    }
    List<String> expected = new ArrayList<>();
    List<String> joined = new ArrayList<>(lines);
    List<Long> keys = new ArrayList<>();
    for (int rows = random.nextInt(20) == 0 ? 250 : random.nextInt(1, 6); rows > 0; rows--) {
      List<String> cells = new ArrayList<>();
      for (int column = 0; column < width; column++) {
        cells.add(
            column == key || column == value
                ? String.valueOf(random.nextLong() >> random.nextInt(64))
                : text(random));
      }
      expected.add(cells.get(key) + "," + cells.get(value));
      lines.add(style.row(cells, quoteAll));
      for (int column : new int[] {key, value}) {
        keys.add(Long.valueOf(cells.get(column)));
        cells.set(column, String.valueOf(~Long.parseLong(cells.get(column))));
      }
      joined.add(style.row(cells, quoteAll));
    }
    String end = random.nextBoolean() ? "\n" : "\r\n";
    String text = String.join(end, lines) + (random.nextBoolean() ? end : "");
    List<String> columns =
        Stream.of(key, value)
            .map(column -> byName ? "c" + column : String.valueOf(column + 1))
            .toList();
    String where = "seed " + seed + ", " + style + ", columns " + columns + ":\n" + text;
    List<String> entries = new ArrayList<>();
    ByteArrayOutputStream printed = new ByteArrayOutputStream();
    try (LongIndex index = Quintab.builder().build()) {
      open(text, columns, false, style).forEach((k, v) -> entries.add(k + "," + v));
      assertEquals(expected, entries, where);
      keys.forEach(each -> index.put(each, ~each));
      Join join = new Join(List.of(), true, "?", Join.Keep.ALL, false);
      Batches batches = new Batches(2, join);
      JoinedRows rows = new JoinedRows(Answers.values(index), join, printed);
      batches.run(() -> open(text, columns, true, style).addTo(batches, "table"), rows::print);
    } catch (BadInputException refusal) {
      return false;
    }
    assertEquals(
        String.join(end, joined).stripTrailing(), printed.toString(UTF_8).stripTrailing(), where);
    return true;
  }

  private static TextInput open(String text, List<String> columns, boolean onlyKeys, Style style)
      throws IOException {
    String delimiter = style == Style.COLONS ? "::" : null;
    Options options =
        new Options(
            columns,
            onlyKeys,
            delimiter,
            null,
            null,
            null,
            false,
            null,
            0,
            Numbers.Style.PLAIN,
            Options.Keys.DECIMAL,
            "",
            List.of(),
            false);
    return new TextInput(
        Unpacked.of(new ByteArrayInputStream(text.getBytes(UTF_8))), options, false);
  }

  private static String text(SplittableRandom random) {
    return random
        .ints(random.nextInt(6), 0, WORDS.size())
        .mapToObj(WORDS::get)
        .collect(Collectors.joining());
  }
}

package dev.quintab.cli;

import dev.quintab.Hashing;
import dev.quintab.LongIndex;
import dev.quintab.LongLookup;
import dev.quintab.Probing;
import dev.quintab.Quintab;
import dev.quintab.cli.text.BadInputException;
import dev.quintab.cli.text.Numbers;
import dev.quintab.cli.text.Options;
import dev.quintab.cli.text.TableInput;
import dev.quintab.internal.file.Snapshots;
import dev.quintab.internal.format.Header;
import dev.quintab.internal.frozen.Routing;
import dev.quintab.internal.io.StagedFile;
import dev.quintab.internal.shard.ShardWriter;
import dev.quintab.internal.table.Settings;
import dev.quintab.internal.table.ShapedLookup;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.Charset;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.zip.ZipException;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.ParentCommand;

@Command(
    name = "build",
    sortOptions = false,
    description =
        "Indexes two columns of a delimited text file. INDEX is replaced only on success.")
final class BuildCommand implements Callable<Integer> {
  @ParentCommand Main main;

  @Parameters(
      index = "0",
      paramLabel = "INPUT",
      description = "Text or gzip; - for standard input.")
  Path input;

  @Parameters(
      index = "1",
      paramLabel = "INDEX",
      description = "The file, or with --shards the folder, to write.")
  Path index;

  @Option(
      names = "--key",
      paramLabel = "COL",
      description = "A name, or a number from 1 (default: 1).")
  String key = "1";

  @Option(
      names = "--value",
      paramLabel = "COL",
      description = "A name, or a number from 1 (default: 2).")
  String value = "2";

  @Option(
      names = "--on-duplicate",
      paramLabel = "last|first|sum|fail",
      description = "What a repeated key keeps (default: last).")
  Loader.OnDuplicate onDuplicate = Loader.OnDuplicate.LAST;

  @Option(names = "--frozen", description = "Write a smaller index that cannot be changed.")
  boolean frozen;

  @Option(names = "--shards", paramLabel = "N", description = "Write a folder of N frozen shards.")
  @Nullable Integer shards;

  @Option(
      names = "--journal",
      negatable = true,
      description =
          "Whether changes go to a journal, which survives power loss (default: as the INDEX that is replaced, or no).")
  @Nullable Boolean journal;

  @Option(
      names = "--skip-bad-rows",
      description = "Count and skip rows whose key or value cannot be read.")
  boolean skipBadRows;

  @Option(
      names = "--allow-empty",
      description = "Let an input with no rows replace an index that has entries.")
  boolean allowEmpty;

  @Option(
      names = "--header",
      negatable = true,
      description = "Whether the first row names the columns (default: detect).")
  @Nullable Boolean header;

  @Option(names = "--skip-lines", paramLabel = "N", description = "Pass over the first N lines.")
  int skipLines;

  @Option(
      names = "--delimiter",
      paramLabel = "CHAR",
      description = "One character, or tab (default: detect).")
  @Nullable String delimiter;

  @Option(
      names = "--encoding",
      paramLabel = "NAME",
      description = "For input with no byte-order mark (default: detect).")
  @Nullable Charset encoding;

  @Option(
      names = "--thousands",
      paramLabel = "CHAR",
      description = "The separator in numbers such as 1,234.")
  char thousands = Numbers.NO_SEPARATOR;

  @Option(names = "--unsigned", description = "Take sums and print keys as unsigned.")
  boolean unsigned;

  @Option(names = "--probing", paramLabel = "blocked|linear", description = "Default: blocked.")
  Probing probing = Probing.BLOCKED;

  @Option(
      names = "--hashing",
      paramLabel = "tabulation_5|adaptive",
      description = "Default: tabulation_5.")
  Hashing hashing = Hashing.TABULATION_5;

  @Option(names = "--max-load", paramLabel = "LOAD", description = "Up to 0.95 (default: 0.75).")
  double maxLoad = Settings.DEFAULT_LOAD;

  @Option(
      names = "--seed",
      paramLabel = "N",
      converter = NumberArgument.class,
      description = "For a repeatable file (default: random).")
  @Nullable Long seed;

  @Override
  public Integer call() throws IOException {
    Quintab.Builder builder = Quintab.builder().probing(probing).hashing(hashing).maxLoad(maxLoad);
    if (seed != null) {
      builder.seed(seed);
    }
    Options options = options();
    checkTarget();
    try (LongIndex entries = builder.build()) {
      TableInput table = load(options, entries);
      table.summary().forEach(main::say);
      if (table.rows() == 0 && table.badRows() > 0) {
        throw new BadInputException("every row is bad, so " + index + " is left as it was");
      }
      // A failed export leaves an empty file, and a failed command an empty pipe.
      if (table.rows() == 0 && !allowEmpty && holdsEntries(builder)) {
        throw new BadInputException(
            "the input has no rows, so "
                + index
                + " is left as it was; to empty it, pass --allow-empty");
      }
      write(builder, entries);
      main.say(
          "wrote "
              + index
              + ": "
              + entries.size()
              + " entries from "
              + table.rows()
              + " rows, "
              + (table.rows() - entries.size())
              + " repeats of a key"
              + (shards == null ? "; " + Files.size(index) + " bytes" : ""));
    }
    return Main.OK;
  }

  private boolean holdsEntries(Quintab.Builder builder) {
    try (LongLookup earlier = builder.openReadOnly(index)) {
      return !earlier.isEmpty();
    } catch (IOException noIndex) {
      return false;
    }
  }

  private TableInput load(Options options, LongIndex entries) throws IOException {
    boolean piped = input.toString().equals("-");
    if (!piped && Files.isDirectory(input)) {
      throw new BadInputException(input + " is a folder, not a text file");
    }
    // A FileInputStream also reads named pipes, where a channel's stream fails to seek.
    long length = piped ? 0 : Files.size(input);
    InputStream raw = piped ? main.in : new java.io.FileInputStream(input.toFile());
    try (InputStream in = main.onTerminal ? new Progress(raw, length, main.err) : raw) {
      TableInput table = new TableInput(in, options);
      Loader loader = new Loader(entries, onDuplicate, unsigned);
      table.forEach(loader);
      loader.flush();
      return table;
    } catch (BadInputException e) {
      throw new BadInputException((piped ? "standard input" : input) + ": " + e.getMessage());
    } catch (EOFException | ZipException e) {
      throw new BadInputException(
          (piped ? "standard input" : input) + ": the gzip data is cut short or damaged");
    }
  }

  private void write(Quintab.Builder builder, LongIndex entries) throws IOException {
    if (shards != null) {
      builder.freezeShards(entries, index, shards);
    } else if (frozen) {
      builder.freeze(entries, index);
    } else {
      boolean journaled = journal == null ? JournalCommand.isOn(index) : journal;
      Snapshots.write((ShapedLookup) entries, index, journaled);
      if (journaled) {
        Quintab.builder().open(index).close();
      }
    }
  }

  private Options options() throws BadInputException {
    for (String column : List.of(key, value)) {
      if (column.isBlank() || column.matches("0+|-[0-9]+")) {
        throw new BadInputException(
            "a column is a name or a number from 1, not " + BadInputException.quote(column));
      }
    }
    String split = "tab".equalsIgnoreCase(delimiter) || "\\t".equals(delimiter) ? "\t" : delimiter;
    if (split != null && !split.matches("[^\"#\r\n]")) {
      throw new BadInputException("--delimiter takes one character other than \" and #, or tab");
    }
    if (skipLines < 0) {
      throw new BadInputException("--skip-lines must not be negative");
    }
    return new Options(
        key,
        value,
        split == null ? null : split.charAt(0),
        header,
        encoding,
        skipLines,
        thousands,
        skipBadRows);
  }

  /** Fails before the input is read, and keeps swapped arguments from destroying a file. */
  private void checkTarget() throws IOException {
    if (Boolean.TRUE.equals(journal) && (frozen || shards != null)) {
      throw new BadInputException(
          "--journal is for an index that can be changed, and not for --frozen or --shards");
    }
    if (shards != null) {
      Routing.checkCount(shards);
      ShardWriter.checkFolder(index);
      return;
    }
    StagedFile.replacing(index).close();
    if (Files.exists(index) && Files.size(index) > 0) {
      try (InputStream in = Files.newInputStream(index)) {
        if (!Header.hasMagic(in.readNBytes(Long.BYTES))) {
          throw new FileAlreadyExistsException(
              index.toString(), null, "it is not a Quintab index, so it is not replaced");
        }
      }
    }
  }
}

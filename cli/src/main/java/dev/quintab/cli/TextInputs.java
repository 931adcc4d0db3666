package dev.quintab.cli;

import dev.quintab.cli.text.BadInputException;
import dev.quintab.cli.text.Options;
import dev.quintab.cli.text.TableInput;
import dev.quintab.internal.frozen.Manifest;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.FileVisitOption;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;
import org.jspecify.annotations.Nullable;

/** The text files of one command, read one after the other. Each has a layout of its own. */
final class TextInputs {
  static final String HELP =
      "Text, which may be compressed, or a folder of part files; - for standard input.";

  private final Main main;
  private final List<Input> inputs = new ArrayList<>();
  private final Options options;

  /** The first file that has a header, to which the later ones are held. */
  private @Nullable TableInput withHeader;

  private String headerName = "";

  /** What the user named, and its files: itself, or a folder's parts. */
  private record Input(Path given, List<Path> files) {}

  /** Reads the rows of one input. */
  interface Use {
    void accept(TableInput table, String name) throws IOException;
  }

  /** Checks the files, and reads nothing yet. */
  TextInputs(Main main, List<Path> given, Options options) throws IOException {
    this.main = main;
    this.options = options;
    if (given.stream().filter(Main::isDash).count() > 1) {
      throw new BadInputException("standard input can be read only once");
    }
    for (Path input : given) {
      boolean isFolder =
          !Main.isDash(input)
              && Files.readAttributes(input, BasicFileAttributes.class).isDirectory();
      inputs.add(new Input(input, isFolder ? partsOf(input) : List.of(input)));
    }
  }

  private List<Path> files() {
    return inputs.stream().flatMap(input -> input.files().stream()).toList();
  }

  private static String nameOf(Path input) {
    return Main.isDash(input) ? "standard input" : input.toString();
  }

  /** A command that prints rows would read them again, until the disk is full. */
  void refuseOwnOutput() throws IOException {
    Path output = Path.of("/dev/stdout");
    if (!Files.isRegularFile(output)) {
      return;
    }
    for (Path file : files()) {
      Path source = Main.isDash(file) ? Path.of("/dev/stdin") : file;
      if (Files.isRegularFile(source) && Files.isSameFile(source, output)) {
        throw new BadInputException(
            nameOf(file) + " is also the output; write to a file that is not among the inputs");
      }
    }
  }

  private List<Path> partsOf(Path folder) throws IOException {
    if (hasShards(folder)) {
      throw new BadInputException(
          folder + " is a folder of shards, not of text; 'quintab dump' prints its entries");
    }
    List<Path> parts;
    try (Stream<Path> files = Files.walk(folder, FileVisitOption.FOLLOW_LINKS)) {
      parts =
          files
              .filter(file -> !Files.isDirectory(file) && isPart(folder.relativize(file)))
              .sorted()
              .toList();
    }
    boolean finished = Files.exists(folder.resolve("_SUCCESS"));
    if (parts.isEmpty() && !finished) {
      throw new BadInputException(folder + " is a folder with no part files");
    }
    if (Files.isDirectory(folder.resolve("_temporary")) && !finished) {
      throw new BadInputException(
          folder
              + " has _temporary and no _SUCCESS, so the job that writes it has not finished; to read it as it is, name its part files");
    }
    return parts;
  }

  private static boolean hasShards(Path folder) throws IOException {
    try (Stream<Path> files = Files.list(folder)) {
      return files.anyMatch(file -> Manifest.isShardFile(file.getFileName().toString()));
    }
  }

  /**
   * Spark's rule: a name that starts with _ or a dot is a marker, a checksum or work under way, but
   * _day=1 is a partition.
   */
  private static boolean isPart(Path relative) {
    return StreamSupport.stream(relative.spliterator(), false)
        .noneMatch(name -> name.toString().matches("(?s)_[^=]*|\\..*|.*\\.(crc|_COPYING_)"));
  }

  /** Returns how many rows there were. */
  long read(Use use) throws IOException {
    boolean several = files().size() > 1;
    long total = 0;
    for (Input input : inputs) {
      long rows = 0;
      long badRows = 0;
      for (Path file : input.files()) {
        TableInput table = read(file, several, use);
        table.summary().forEach(line -> main.say(several ? nameOf(file) + ": " + line : line));
        rows += table.rows();
        badRows += table.badRows();
      }
      if (rows == 0 && badRows > 0) {
        throw new BadInputException(
            nameOf(input.given()) + ": every row is bad, so nothing is stored");
      }
      total += rows;
    }
    return total;
  }

  private TableInput read(Path file, boolean several, Use use) throws IOException {
    boolean piped = Main.isDash(file);
    // A FileInputStream also reads named pipes, where a channel's stream fails to seek.
    try (Progress progress = main.progress("reading", piped ? 0 : Files.size(file));
        InputStream in = progress.ofBytes(piped ? main.in : new FileInputStream(file.toFile()));
        TableInput table = new TableInput(in, options, several)) {
      if (withHeader != null) {
        table.requireSameColumns(withHeader, headerName);
      } else if (table.hasHeader()) {
        withHeader = table;
        headerName = nameOf(file);
      }
      use.accept(table, nameOf(file));
      return table;
    } catch (BadInputException e) {
      throw new BadInputException(nameOf(file) + ": " + e.getMessage());
    }
  }
}

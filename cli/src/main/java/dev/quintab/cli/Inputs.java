package dev.quintab.cli;

import dev.quintab.Quintab;
import dev.quintab.cli.input.BadInputException;
import dev.quintab.cli.input.Heading;
import dev.quintab.cli.input.Input;
import dev.quintab.cli.input.Options;
import dev.quintab.cli.input.ParquetInput;
import dev.quintab.cli.input.TextInput;
import dev.quintab.cli.input.Unpacked;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.FileVisitOption;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;
import org.jspecify.annotations.Nullable;

/** The files of one command, read one after the other. Each has a layout of its own. */
final class Inputs {
  static final String HELP =
      "Parquet, text that may be compressed, or a folder of part files; - for standard input.";

  private final Main main;
  private final List<Named> inputs = new ArrayList<>();
  private final Options options;

  /** The first file that has a header, to which the later ones are held. */
  private @Nullable Heading firstHeading;

  private String headerName = "";

  /** Whether Parquet is refused. */
  boolean textOnly;

  /** What the user named, and its files: itself, or a folder's parts. */
  private record Named(Path given, List<Path> files) {}

  /** Reads the rows of one input. */
  interface Use {
    void accept(Input rows, String name) throws IOException;
  }

  /** Checks the files, and reads nothing yet. */
  Inputs(Main main, List<Path> given, Options options) throws IOException {
    this.main = main;
    this.options = options;
    if (given.stream().filter(Main::isDash).count() > 1) {
      throw new BadInputException("standard input can be read only once");
    }
    for (Path input : given) {
      boolean isFolder =
          !Main.isDash(input)
              && Files.readAttributes(input, BasicFileAttributes.class).isDirectory();
      inputs.add(new Named(input, isFolder ? partsOf(input) : List.of(input)));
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
    if (Quintab.describe(folder).filter(index -> index.shards() > 0).isPresent()) {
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
    for (Named input : inputs) {
      long rows = 0;
      long badRows = 0;
      for (Path file : input.files()) {
        Input table = read(file, several, use);
        table.summary().forEach(line -> main.say(several ? nameOf(file) + ": " + line : line));
        rows += table.counts().good();
        badRows += table.counts().bad();
      }
      if (rows == 0 && badRows > 0) {
        throw new BadInputException(
            nameOf(input.given()) + ": every row is bad, so nothing is stored");
      }
      total += rows;
    }
    return total;
  }

  private Input read(Path file, boolean several, Use use) throws IOException {
    boolean piped = Main.isDash(file);
    // A FileInputStream also reads named pipes, where a channel's stream fails to seek.
    try (Progress progress = main.progress("reading", piped ? 0 : Files.size(file));
        InputStream in = progress.ofBytes(piped ? main.in : new FileInputStream(file.toFile()));
        Input rows = open(file, Unpacked.of(in), several, progress)) {
      Heading heading = rows.heading();
      if (firstHeading == null) {
        firstHeading = heading;
        headerName = nameOf(file);
      } else if (heading != null) {
        heading.requireSameColumns(firstHeading, headerName);
      }
      use.accept(rows, nameOf(file));
      return rows;
    } catch (BadInputException e) {
      throw new BadInputException(nameOf(file) + ": " + e.getMessage());
    }
  }

  private Input open(Path file, Unpacked bytes, boolean several, Progress progress)
      throws IOException {
    if (!bytes.isParquet() || textOnly) {
      return new TextInput(bytes, options, several);
    }
    progress.showTime();
    if (!Main.isDash(file) && Files.isRegularFile(file) && bytes.compression().isEmpty()) {
      return ParquetInput.open(file, options);
    }
    // Parquet is read from its end, so a stream is saved first. The open copy needs no name.
    Path copy = Files.createTempFile("quintab", ".parquet");
    copy.toFile().deleteOnExit();
    try (OutputStream out = Files.newOutputStream(copy)) {
      bytes.in().transferTo(out);
      return ParquetInput.open(copy, options);
    } finally {
      copy.toFile().delete();
    }
  }
}

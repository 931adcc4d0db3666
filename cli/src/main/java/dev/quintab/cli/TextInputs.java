package dev.quintab.cli;

import dev.quintab.cli.text.BadInputException;
import dev.quintab.cli.text.Options;
import dev.quintab.cli.text.TableInput;
import dev.quintab.internal.shard.Manifest;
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

/** The text files of one command, read one after the other. Each has a layout of its own. */
final class TextInputs {
  static final String HELP =
      "Text, which may be compressed, or a folder of part files; - for standard input.";

  private final Main main;
  private final List<Path> inputs = new ArrayList<>();
  private final Options options;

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
      if (!Main.isDash(input)
          && Files.readAttributes(input, BasicFileAttributes.class).isDirectory()) {
        addParts(input);
      } else {
        inputs.add(input);
      }
    }
  }

  private void addParts(Path folder) throws IOException {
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
      main.say(
          folder
              + " has _temporary and no _SUCCESS, so the job that writes it may not have finished");
    }
    inputs.addAll(parts);
  }

  private static boolean hasShards(Path folder) throws IOException {
    try (Stream<Path> files = Files.list(folder)) {
      return files.anyMatch(file -> Manifest.isShardFile(file.getFileName().toString()));
    }
  }

  /**
   * Hadoop's rule: a name that starts with _ or a dot is a marker, a checksum or work under way.
   */
  private static boolean isPart(Path relative) {
    return StreamSupport.stream(relative.spliterator(), false)
        .noneMatch(name -> name.toString().matches("(?s)[_.].*|.*\\.crc"));
  }

  /** Returns how many rows there were. */
  long read(Use use) throws IOException {
    long rows = 0;
    TableInput withHeader = null;
    String headerName = "";
    for (Path input : inputs) {
      boolean piped = Main.isDash(input);
      String name = piped ? "standard input" : input.toString();
      try {
        TableInput table;
        // A FileInputStream also reads named pipes, where a channel's stream fails to seek.
        try (Progress progress = main.progress("reading", piped ? 0 : Files.size(input));
            InputStream in =
                progress.ofBytes(piped ? main.in : new FileInputStream(input.toFile()))) {
          table = new TableInput(in, options, inputs.size() > 1);
          try (table) {
            if (withHeader != null) {
              table.requireSameColumns(withHeader, headerName);
            } else if (table.hasHeader()) {
              withHeader = table;
              headerName = name;
            }
            use.accept(table, name);
          }
        }
        table.summary().forEach(line -> main.say(inputs.size() > 1 ? name + ": " + line : line));
        if (table.rows() == 0 && table.badRows() > 0) {
          throw new BadInputException("every row is bad, so nothing is stored");
        }
        rows += table.rows();
      } catch (BadInputException e) {
        throw new BadInputException(name + ": " + e.getMessage());
      }
    }
    return rows;
  }
}

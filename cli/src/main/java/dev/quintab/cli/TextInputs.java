package dev.quintab.cli;

import dev.quintab.cli.text.BadInputException;
import dev.quintab.cli.text.Options;
import dev.quintab.cli.text.TableInput;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.List;
import java.util.Objects;

/** The text files of one command, read one after the other. Each has a layout of its own. */
final class TextInputs {
  private final Main main;
  private final List<Path> inputs;
  private final Options options;
  private final boolean rowNumber;
  private long nextRow;
  private long rows;

  /** Checks the options and the files, and reads nothing yet. */
  TextInputs(Main main, List<Path> inputs, TextOptions text) throws IOException {
    this.main = main;
    this.inputs = inputs;
    options = text.checked();
    rowNumber = text.rowNumber;
    nextRow = Objects.requireNonNullElse(text.firstRow, 1L);
    if (inputs.stream().filter(Main::isDash).count() > 1) {
      throw new BadInputException("standard input can be read only once");
    }
    for (Path input : inputs) {
      if (!Main.isDash(input)
          && Files.readAttributes(input, BasicFileAttributes.class).isDirectory()) {
        throw new BadInputException(input + " is a folder, not a text file");
      }
    }
  }

  /** Gives every row to the loader, and returns how many there were. */
  long readInto(Loader loader) throws IOException {
    for (Path input : inputs) {
      String name = Main.isDash(input) ? "standard input" : input.toString();
      try {
        TableInput table = read(input, loader);
        table.summary().forEach(line -> main.say(inputs.size() > 1 ? name + ": " + line : line));
        if (table.rows() == 0 && table.badRows() > 0) {
          throw new BadInputException("every row is bad, so nothing is stored");
        }
        rows += table.rows();
        nextRow += table.rows() + table.badRows();
      } catch (BadInputException e) {
        throw new BadInputException(name + ": " + e.getMessage());
      }
    }
    loader.flush();
    return rows;
  }

  private TableInput read(Path input, Loader loader) throws IOException {
    boolean piped = Main.isDash(input);
    // A FileInputStream also reads named pipes, where a channel's stream fails to seek.
    try (Progress progress = main.progress("reading", piped ? 0 : Files.size(input));
        InputStream in = progress.ofBytes(piped ? main.in : new FileInputStream(input.toFile()))) {
      TableInput table = new TableInput(in, options);
      table.forEach(
          (key, value, line) -> {
            try {
              loader.add(key, rowNumber ? nextRow + table.rows() + table.badRows() - 1 : value);
            } catch (BadInputException e) {
              throw new BadInputException(line, String.valueOf(e.getMessage()));
            }
          });
      return table;
    }
  }
}

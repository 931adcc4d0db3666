package dev.quintab.cli;

import dev.quintab.LongLookup;
import dev.quintab.cli.text.BadInputException;
import dev.quintab.cli.text.Batches;
import dev.quintab.cli.text.Headings;
import dev.quintab.cli.text.JoinedRows;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "join",
    sortOptions = false,
    customSynopsis = "quintab join [OPTIONS] INDEX INPUT...",
    description =
        "Prints each row of text files as it came, with a column for the value of each of its keys.")
final class JoinCommand extends LookupCommand {
  @Parameters(index = "1..*", arity = "1..*", paramLabel = "INPUT", description = TextInputs.HELP)
  List<Path> paths;

  @Mixin KeyColumns keys;

  @Option(
      names = "--as",
      paramLabel = "NAME[,NAME...]",
      description = "The header's name for each key's value (default: value, or KEY_value).")
  List<String> names = new ArrayList<>();

  @Option(names = "--replace", description = "Put the values in the places of their keys.")
  boolean replace;

  @Option(
      names = "--missing",
      paramLabel = "TEXT",
      description = "The cell of an absent or empty key (default: empty).")
  String missing = "";

  @Option(names = "--inner", description = "Drop each row that has an absent or empty key.")
  boolean inner;

  @Option(names = "--unsigned", description = "Print values from 0 to 2^64-1.")
  boolean unsigned;

  @Mixin TextOptions text;

  @Override
  public Integer call() throws IOException {
    List<String> columns = keys.columns();
    Batches batches = new Batches(columns.size(), new Headings(namesFor(columns.size()), replace));
    TextInputs inputs = new TextInputs(main, paths, text.checked(columns, true));
    inputs.refuseOwnOutput();
    try (LongLookup lookup = openReadOnly()) {
      JoinedRows rows =
          new JoinedRows(
              lookup,
              new JoinedRows.Wishes(replace, missing, inner, unsigned),
              main.out.asStream());
      try {
        batches.run(() -> inputs.read(batches::add), rows::print);
      } catch (Output.ClosedPipeException e) {
        throw e;
      } catch (IOException | RuntimeException | Error e) {
        main.out.markFailed();
        throw e;
      }
      main.say(rows.summary());
    }
    return Main.OK;
  }

  /** A name may hold a comma if each key has an option of its own. */
  private List<String> namesFor(int count) throws BadInputException {
    List<String> each =
        names.size() == count
            ? names
            : names.stream().flatMap(list -> Stream.of(list.split(",", -1))).toList();
    if (!each.isEmpty() && each.size() != count) {
      throw new BadInputException(
          "--as needs one name for each key: names=" + each.size() + " keys=" + count);
    }
    return each;
  }
}

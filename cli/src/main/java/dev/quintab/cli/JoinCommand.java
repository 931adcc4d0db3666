package dev.quintab.cli;

import dev.quintab.KeyDictionary;
import dev.quintab.LongLookup;
import dev.quintab.cli.input.Answers;
import dev.quintab.cli.input.BadInputException;
import dev.quintab.cli.input.Batches;
import dev.quintab.cli.input.Join;
import dev.quintab.cli.input.JoinedRows;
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
  @Parameters(
      index = "1..*",
      arity = "1..*",
      paramLabel = "INPUT",
      description = "Text that may be compressed, or a folder of part files; - for standard input.")
  List<Path> paths;

  @Mixin KeyColumns keys;

  @Option(
      names = "--as",
      paramLabel = "NAME[,NAME...]",
      description = "The header's name for each key's value (default: value, or KEY_value).")
  List<String> names = new ArrayList<>();

  @Option(names = "--replace", description = "Put the values in the places of their keys.")
  boolean replace;

  @Option(names = "--reverse", description = "Look ids up in a dictionary, and print their text.")
  boolean reverse;

  @Option(
      names = "--missing",
      paramLabel = "TEXT",
      description = "The cell of an absent or empty key (default: empty).")
  String missing = "";

  @Option(names = "--inner", description = "Drop each row that has an absent or empty key.")
  boolean inner;

  @Option(names = "--anti", description = "Print only the rows that --inner drops, as they came.")
  boolean anti;

  @Option(names = "--unsigned", description = "Print values from 0 to 2^64-1.")
  boolean unsigned;

  @Mixin InputOptions text;

  @Override
  public Integer call() throws IOException {
    List<String> columns = keys.columns();
    if (anti && (inner || replace || !names.isEmpty() || !missing.isEmpty())) {
      throw new BadInputException(
          "--anti prints rows as they came, so it takes no --inner, --replace, --as or --missing");
    }
    Join.Keep keep = anti ? Join.Keep.UNMATCHED : inner ? Join.Keep.MATCHED : Join.Keep.ALL;
    Join join = new Join(namesFor(columns.size()), replace, missing, keep, unsigned);
    text.textKeys = !reverse && isDictionary();
    Inputs inputs = new Inputs(main, paths, text.checked(columns, true));
    inputs.textOnly = true;
    inputs.refuseOwnOutput();
    if (reverse || text.textKeys) {
      try (KeyDictionary dictionary = openDictionary()) {
        print(inputs, join, reverse ? Answers.keys(dictionary) : Answers.ids(dictionary));
      }
    } else {
      try (LongLookup lookup = openReadOnly()) {
        print(inputs, join, Answers.values(lookup));
      }
    }
    return Main.OK;
  }

  private void print(Inputs inputs, Join join, Answers answers) throws IOException {
    Batches batches = new Batches(keys.columns().size(), join);
    JoinedRows rows = new JoinedRows(answers, join, main.out.asStream());
    main.out.markingFailure(
        rows::charset,
        () ->
            batches.run(
                () -> inputs.read((input, name) -> input.addTo(batches, name)), rows::print));
    main.say(rows.summary());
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

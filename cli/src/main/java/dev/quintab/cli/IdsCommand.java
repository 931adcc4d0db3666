package dev.quintab.cli;

import dev.quintab.IndexEdit;
import dev.quintab.IndexInfo.Kind;
import dev.quintab.KeyDictionary;
import dev.quintab.LongIndex;
import dev.quintab.LongLookup;
import dev.quintab.Quintab;
import dev.quintab.cli.input.BadInputException;
import dev.quintab.cli.input.Batches;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.Callable;
import java.util.function.LongSupplier;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParentCommand;

@Command(
    name = "ids",
    sortOptions = false,
    customSynopsis = "quintab ids [OPTIONS] INPUT... INDEX",
    description =
        "Numbers the distinct keys of Parquet or text from 0, in the order in which they first come. INDEX changes only on success.")
final class IdsCommand implements Callable<Integer> {
  @ParentCommand Main main;

  @Mixin InputsAndIndex paths;
  @Mixin KeyColumns keys;

  @Option(
      names = "--append",
      description =
          "Go on from the ids that INDEX has. It keeps its kind, unless an option asks for one.")
  boolean append;

  @Option(
      names = "--text",
      description = "Take each cell as it stands, and write a dictionary of them.")
  boolean textKeys;

  @Mixin InputOptions text;
  @Mixin Target target;

  private long rows;
  private long given;

  @Override
  public Integer call() throws IOException {
    Path index = paths.index();

    text.textKeys = textKeys;
    text.keyRemedy = textKeys ? "" : "To number keys that are text, pass --text";
    Inputs inputs = new Inputs(main, paths.inputs(), text.checked(keys.columns(), true));
    if (textKeys) {
      numberTexts(index, inputs);
      return Main.OK;
    }
    if (append && !target.asksForAKind()) {
      try (LongIndex ids = Quintab.builder().build()) {
        extend(index, inputs, ids);
      }
      return Main.OK;
    }
    try (Destination output =
            target.replace(index, append ? List.of(index) : List.of(), Kind.WIDE);
        LongIndex ids = output.newEntries()) {
      if (append) {
        try (LongLookup earlier = Quintab.builder().openReadOnly(index)) {
          output.replacement().continueFrom(earlier);
          takeOver(index, earlier, ids);
        }
      }
      output.write(main, ids, number(inputs, ids));
    }
    return Main.OK;
  }

  private void extend(Path index, Inputs inputs, LongIndex ids) throws IOException {
    String origin;
    try (IndexEdit changes = Quintab.builder().edit(index)) {
      takeOver(index, changes.before(), ids);
      long known = ids.size();
      origin = number(inputs, ids);

      Entries.forEach(
          main,
          "storing",
          ids,
          (key, id) -> {
            if (id >= known) {
              changes.put(key, id);
            }
          });
      changes.commit();
    }
    main.say("appended to " + index + ": " + ids.size() + " entries" + origin);
  }

  /**
   * The values must be the numbers below the size, each once, or a new key would get a taken one. A
   * sum of their hashes tells that with no memory.
   */
  private void takeOver(Path index, LongLookup earlier, LongIndex ids) throws IOException {
    ids.ensureCapacity(earlier.size());
    long[] balance = {0};
    Entries.forEach(
        main,
        "reading",
        earlier,
        (key, id) -> {
          balance[0] +=
              new SplittableRandom(id).nextLong() - new SplittableRandom(ids.size()).nextLong();
          ids.put(key, id);
        });
    if (balance[0] != 0) {
      throw new BadInputException(
          index
              + " has other values than the ids from 0 to "
              + (ids.size() - 1)
              + ", so --append cannot go on from it");
    }
  }

  /** No key can be taken back, so an append writes the whole dictionary again. */
  private void numberTexts(Path index, Inputs inputs) throws IOException {
    try (Destination output =
            target.replace(index, append ? List.of(index) : List.of(), Kind.DICTIONARY);
        KeyDictionary ids = target.builder(Kind.DICTIONARY).buildDictionary()) {
      if (append) {
        try (KeyDictionary earlier = Quintab.builder().openDictionaryReadOnly(index)) {
          for (long id = 0; id < earlier.size(); id++) {
            byte[] key = earlier.key(id);
            ids.intern(key, 0, key.length);
          }
        }
      }
      String origin =
          number(
              inputs,
              ids::size,
              batch -> {
                int count = batch.gatherTexts();
                given += count;
                ids.internAll(batch.texts(), 0, count, batch.keys());
              });
      output.write(main, ids.size(), origin, () -> output.replacement().snapshot(ids));
    }
  }

  private String number(Inputs inputs, LongIndex ids) throws IOException {
    return number(
        inputs,
        ids::size,
        batch -> {
          int count = batch.gatherKeys();
          given += count;
          ids.assignIds(batch.keys(), 0, count, batch.keys());
        });
  }

  /** Returns where the ids came from, for the summary. */
  private String number(Inputs inputs, LongSupplier size, Batches.User numberer)
      throws IOException {
    long known = size.getAsLong();
    int width = keys.columns().size();
    Batches batches = new Batches(width, null);
    batches.run(() -> rows = inputs.read((input, name) -> input.addTo(batches, name)), numberer);
    long empty = rows * width - given;
    return " from "
        + rows
        + " rows"
        + (append ? ", " + (size.getAsLong() - known) + " new keys" : "")
        + (empty == 0 ? "" : ", " + empty + " empty cells passed over");
  }
}

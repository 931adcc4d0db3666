package dev.quintab.cli;

import dev.quintab.IndexInfo;
import dev.quintab.KeyDictionary;
import dev.quintab.LongLookup;
import dev.quintab.Quintab;
import dev.quintab.cli.input.BadInputException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
    name = "snapshot",
    description =
        "Saves a backup of an index, even while another process writes to it. With a journal, the copy is of one moment.")
final class SnapshotCommand extends IndexCommand {
  @Parameters(
      index = "1",
      paramLabel = "TARGET",
      description = "The file to write. An index that is there is replaced, only on success.")
  Path target;

  @Override
  public Integer call() throws IOException {
    Main.requireFile(target);
    if (Files.exists(target) && Files.isSameFile(index, target)) {
      throw new BadInputException(target + " is the index itself; name another file");
    }
    if (Files.isRegularFile(target)
        && Files.size(target) > 0
        && Quintab.describe(target).isEmpty()) {
      throw new BadInputException(target + " is not a Quintab index, so it is not replaced");
    }
    boolean ontoDictionary =
        Quintab.describe(target).filter(old -> old.kind() == IndexInfo.Kind.DICTIONARY).isPresent();
    if (Quintab.describe(index).isPresent()
        && Quintab.describe(target).isPresent()
        && ontoDictionary != isDictionary()) {
      throw new BadInputException(
          "only one of "
              + index
              + " and "
              + target
              + " is a dictionary, so that is no earlier backup; name another file");
    }
    String saved;
    try (Progress progress = main.progress("saving", 0)) {
      progress.showTime();
      saved = isDictionary() ? saveDictionary() : saveIndex();
    }
    main.say("saved " + target + ": " + saved + "; " + Destination.describe(target));
    return Main.OK;
  }

  private String saveIndex() throws IOException {
    try (LongLookup source = openReadOnly()) {
      source.snapshot(target);
    }
    try (LongLookup copy = Quintab.builder().openReadOnly(target)) {
      return copy.size() + " entries at position " + copy.committedPosition();
    }
  }

  private String saveDictionary() throws IOException {
    try (KeyDictionary source = openDictionary()) {
      source.snapshot(target);
    }
    try (KeyDictionary copy = Quintab.builder().openDictionaryReadOnly(target)) {
      return copy.size() + " entries";
    }
  }
}

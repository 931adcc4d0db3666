package dev.quintab.cli;

import dev.quintab.FileIndex;
import dev.quintab.IndexInfo;
import dev.quintab.KeyDictionary;
import dev.quintab.LongLookup;
import dev.quintab.Quintab;
import java.io.IOException;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.ParentCommand;

/** A command whose first argument is an index. */
abstract class IndexCommand implements Callable<Integer> {
  @ParentCommand Main main;

  @Parameters(
      index = "0",
      paramLabel = "INDEX",
      description = "An index file, or a folder of shards.")
  Path index;

  Quintab.Builder builder() {
    return Quintab.builder();
  }

  final LongLookup openReadOnly() throws IOException {
    return builder().openReadOnly(index);
  }

  final boolean isDictionary() throws IOException {
    return Quintab.describe(index)
        .filter(info -> info.kind() == IndexInfo.Kind.DICTIONARY)
        .isPresent();
  }

  final KeyDictionary openDictionary() throws IOException {
    return builder().openDictionaryReadOnly(index);
  }

  final FileIndex openForWriting() throws IOException {
    return builder().open(index);
  }
}

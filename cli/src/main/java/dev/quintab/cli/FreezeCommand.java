package dev.quintab.cli;

import dev.quintab.IndexInfo.Kind;
import dev.quintab.LongLookup;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(
    name = "freeze",
    description = "Writes a frozen copy of an index, which is smaller and cannot be changed.")
final class FreezeCommand extends IndexCommand {
  @Parameters(
      index = "1",
      paramLabel = "OUTPUT",
      description = "The file, or with --shards the folder, to write. It may be INDEX.")
  Path output;

  @Mixin Target.SharedOptions options;

  @Override
  public Integer call() throws IOException {
    Target target = new Target();
    target.frozen = true;
    target.shared = options;
    try (Destination frozen = target.replace(output, List.of(index), Kind.FROZEN);
        LongLookup source = openReadOnly()) {
      frozen.replacement().continueFrom(source);
      frozen.write(main, source, " from " + index);
    }
    return Main.OK;
  }
}

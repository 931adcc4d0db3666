package dev.quintab.cli;

import dev.quintab.Quintab;
import java.io.IOException;
import picocli.CommandLine.Command;

@Command(
    name = "upgrade",
    description =
        "Converts a table, a frozen file or shards of an earlier format version to the current one. Earlier releases cannot open the result.")
final class UpgradeCommand extends IndexCommand {
  @Override
  public Integer call() throws IOException {
    main.say(
        Quintab.upgrade(index)
            ? "upgraded " + index + " to format version " + Quintab.formatVersion()
            : index + " is in the current format already");
    return Main.OK;
  }
}

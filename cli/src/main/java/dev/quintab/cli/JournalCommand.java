package dev.quintab.cli;

import dev.quintab.FileIndex;
import dev.quintab.Quintab;
import java.io.IOException;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
    name = "journal",
    description =
        "Turns a file's journal on or off. After a power loss, it first recovers the file.")
final class JournalCommand extends IndexCommand {
  enum Setting {
    ON,
    OFF
  }

  @Parameters(index = "1", paramLabel = "on|off")
  Setting setting;

  @Override
  public Integer call() throws IOException {
    try (FileIndex file = Quintab.builder().journal(setting == Setting.ON).open(index)) {
      main.say(
          index
              + " has "
              + file.size()
              + " entries, and "
              + (setting == Setting.ON ? "a journal" : "no journal"));
    }
    return Main.OK;
  }
}

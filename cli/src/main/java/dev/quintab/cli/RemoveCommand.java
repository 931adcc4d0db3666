package dev.quintab.cli;

import dev.quintab.FileIndex;
import dev.quintab.Quintab;
import java.io.IOException;
import java.util.LinkedHashSet;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(name = "remove", description = "Removes keys from a file.")
final class RemoveCommand extends IndexCommand {
  @Parameters(index = "1..*", arity = "1..*", paramLabel = "KEY", converter = NumberArgument.class)
  List<Long> keys;

  @Override
  public Integer call() throws IOException {
    int code = Main.OK;
    try (FileIndex file = Quintab.builder().open(index)) {
      for (Long key : new LinkedHashSet<>(keys)) {
        if (file.asMap().remove(key) == null) {
          main.say("absent: " + key);
          code = Main.FAILED_CHECK;
        }
      }
    }
    return code;
  }
}

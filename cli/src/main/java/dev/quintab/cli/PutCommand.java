package dev.quintab.cli;

import dev.quintab.FileIndex;
import java.io.IOException;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(name = "put", description = "Stores one entry in an existing file.")
final class PutCommand extends LookupCommand {
  @Parameters(index = "1", paramLabel = "KEY", converter = NumberArgument.class)
  long key;

  @Parameters(index = "2", paramLabel = "VALUE", converter = NumberArgument.class)
  long value;

  @Override
  public Integer call() throws IOException {
    try (FileIndex file = openForWriting()) {
      file.put(key, value);
    }
    return Main.OK;
  }
}

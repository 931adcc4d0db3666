package dev.quintab.cli;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.quintab.FileIndex;
import dev.quintab.LongLookup;
import dev.quintab.Quintab;
import dev.quintab.Transaction;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class JournaledCommandsTest {
  @TempDir Path folder;
  private Path index;

  @BeforeEach
  void commitOnce() throws IOException {
    index = folder.resolve("j.qtab");
    try (FileIndex file = Quintab.builder().journal(true).create(index);
        Transaction transaction = file.begin()) {
      transaction.put(-1, 1);
      transaction.commit(77);
    }
  }

  private static byte[] lines(int count, String end) {
    return IntStream.range(0, count)
        .mapToObj(key -> key + end)
        .collect(Collectors.joining())
        .getBytes(StandardCharsets.UTF_8);
  }

  @Test
  void statsShowsThePositionAfterAnyChange() {
    Run.withInput(lines(5, ",1\n"), "load", index, "-").expect(0);
    Run.of("remove", index, 3, 9).expect(1, "absent: 9");
    assertTrue(Run.of("stats", index).out().matches("(?s).*committed position +77\n.*"));
    Run.of("journal", index, "off").expect(0);
    assertTrue(Run.of("stats", index, "--json").out().contains("\"committedPosition\": 77"));
    assertEquals(List.of("-1,1", "0,1", "1,1", "2,1", "4,1"), Run.of("dump", index).sortedLines());
  }

  /** A snapshot of a journaled file is a state that a crash could leave. */
  @Tag("slow")
  @Test
  void loadAndRemoveAreEachOneTransaction() throws Exception {
    int count = 300_000;
    try (LongLookup reader = Quintab.builder().openReadOnly(index)) {
      for (boolean loading : new boolean[] {true, false}) {
        long before = reader.size();
        CompletableFuture<Run> command =
            CompletableFuture.supplyAsync(
                () ->
                    loading
                        ? Run.withInput(lines(count, ",1\n"), "load", index, "-")
                        : Run.withInput(lines(count, "\n"), "remove", index));
        while (reader.size() == before && !command.isDone()) {
          Thread.onSpinWait();
        }
        reader.snapshot(folder.resolve("copy"));
        try (LongLookup copy = Quintab.builder().openReadOnly(folder.resolve("copy"))) {
          assertTrue(copy.size() == 1 || copy.size() == count + 1, "size=" + copy.size());
        }
        command.get().expect(0);
        assertEquals(loading ? count + 1 : 1, reader.size());
      }
    }
  }
}

package dev.quintab;

import static dev.quintab.Support.fill;
import static dev.quintab.Support.java;
import static dev.quintab.Support.output;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Every view of a reader is weakly consistent, in bounded memory. */
class ReaderViewsTest {
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void streamsSurviveAChangeOfSize(boolean growing) {
    List<java.util.function.Function<LongLookup, Stream<?>>> views =
        List.of(
            reader -> reader.asMap().values().stream(),
            reader -> reader.asMap().keySet().stream(),
            reader -> reader.asMap().entrySet().stream(),
            reader -> reader.asMap().values().parallelStream(),
            reader -> reader.keys().boxed(),
            reader -> reader.values().boxed());
    for (var view : views) {
      try (LongIndex index = fill(Quintab.builder().build(), 5000)) {
        AtomicBoolean changed = new AtomicBoolean();
        List<?> seen =
            view.apply(index.reader())
                .peek(
                    element -> {
                      if (changed.compareAndSet(false, true)) {
                        if (growing) {
                          fill(index, 20_000);
                        } else {
                          index.removeIf((key, value) -> key >= 1000);
                        }
                      }
                    })
                .toList();
        assertEquals(seen.size(), Set.copyOf(seen).size());
        assertTrue(seen.size() >= (growing ? 5000 : 1000));
      }
    }
  }

  @Test
  void getOrDefaultNeverGivesNullBesideAWriter() throws Exception {
    try (LongIndex index = Quintab.builder().build()) {
      Map<Long, Long> view = index.reader().asMap();
      Future<Long> nulls =
          CompletableFuture.supplyAsync(
              () ->
                  LongStream.range(0, 1_000_000)
                      .filter(i -> view.getOrDefault(1L, 0L) == null)
                      .count());
      while (!nulls.isDone()) {
        index.put(1, 1);
        index.remove(1);
      }
      assertEquals(0, nulls.get());
    }
  }

  public static final class EarlyCursor {
    private EarlyCursor() {}

    public static void main(String[] args) {
      try (LongIndex index = fill(Quintab.builder().build(), 10)) {
        LongCursor cursor = index.reader().cursor();
        assertTrue(cursor.next());
        long old = 1;
        for (long key = 10; key < 3_000_000; key++) {
          index.put(key, key);
        }
        LongCursor unmoved = index.reader().cursor();
        while (cursor.next()) {
          old += cursor.key() < 10 ? 1 : 0;
        }
        System.out.println(
            old + " " + Stream.generate(unmoved::next).takeWhile(more -> more).count());
      }
    }
  }

  @Tag("slow")
  @Test
  void aCursorMadeBeforeMuchGrowthNeedsLittleHeap() throws Exception {
    assertEquals("10 3000000", output(java(List.of("-Xmx8m"), EarlyCursor.class)));
  }
}

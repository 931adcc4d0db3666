package dev.quintab.bench.speed;

/**
 * What one JVM measures. It runs once in each round, however many tables use its figures.
 *
 * @param main {@link MapBenchmark}, or a trial that prints its figures on one line
 * @param input the shape of the keys for {@link MapBenchmark}, or a trial's own option
 * @param onJdk25 whether it runs on JDK 25, and not on the JDK of the command
 */
record Fork(Class<?> main, String contender, int size, String input, boolean onJdk25) {
  /** The input that stands for Andorra's node ids, looked up in the order of its ways. */
  static final String ANDORRA = "andorra";

  /** A {@link MapBenchmark} gives a column for each {@link Work}, and then this one. */
  static final int BYTES_COLUMN = Work.values().length;

  /** One of the numbers that a fork gives. */
  record Figure(Fork fork, int column) {}

  static Fork map(String contender, int size, String keys) {
    return new Fork(MapBenchmark.class, contender, size, keys, false);
  }

  static Fork trial(Class<?> main, String contender, int size) {
    return new Fork(main, contender, size, "", false);
  }

  Fork withInput(String other) {
    return new Fork(main, contender, size, other, onJdk25);
  }

  Fork withJdk25(boolean wanted) {
    return new Fork(main, contender, size, input, wanted);
  }

  boolean isMap() {
    return main == MapBenchmark.class;
  }

  /** The rounds that it takes part in. The longest trials leave out a third of them. */
  int rounds(int all) {
    boolean isLong =
        main == GrowthTrial.class || main == ThreadsTrial.class || main == CommandTrial.class;
    return isLong ? all - all / 3 : all;
  }

  Figure column(int column) {
    return new Figure(this, column);
  }

  @SuppressWarnings("EnumOrdinal") // A column is never stored, so the order may change.
  Figure nanos(Work work) {
    return column(work.ordinal());
  }

  Figure bytes() {
    return column(BYTES_COLUMN);
  }

  String label() {
    return (main.getSimpleName() + " " + contender + " " + input).strip()
        + (onJdk25 ? " on JDK 25" : "");
  }
}

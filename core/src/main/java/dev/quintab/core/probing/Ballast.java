package dev.quintab.core.probing;

/**
 * Keeps the JIT from inlining a method. It inlines none of more than 325 bytes of bytecode, and has
 * no public annotation to that effect. So the method holds a call that is never made, whose
 * arguments take up about seven bytes each. {@code BallastTest} checks the lengths.
 *
 * <p>A loop that is compiled by itself keeps its values in registers, and leaves {@code put} short
 * enough to be inlined into the user's loop. A method handle would do the same, for 10 ns a call.
 */
public final class Ballast {
  /** False, in a way that the JIT sees and the Java compiler does not. */
  public static final boolean CARRIED = Boolean.parseBoolean("false");

  private Ballast() {}

  public static void carry(long... weights) {}
}

package dev.quintab;

import net.bytebuddy.agent.ByteBuddyAgent;
import net.bytebuddy.agent.builder.AgentBuilder;
import net.bytebuddy.asm.AsmVisitorWrapper;
import net.bytebuddy.matcher.ElementMatchers;

/** Adds calls to a class of the library in this JVM. The library itself has no hook for tests. */
final class Hooks {
  private Hooks() {}

  static void add(Class<?> type, AsmVisitorWrapper... advice) {
    new AgentBuilder.Default()
        .disableClassFormatChanges()
        .with(AgentBuilder.RedefinitionStrategy.RETRANSFORMATION)
        .with(new AgentBuilder.RedefinitionStrategy.DiscoveryStrategy.Explicit(type))
        .with(AgentBuilder.RedefinitionStrategy.Listener.ErrorEscalating.FAIL_FAST)
        .type(ElementMatchers.is(type), ElementMatchers.is(type.getClassLoader()))
        .transform(
            (builder, found, loader, module, domain) ->
                builder.visit(new AsmVisitorWrapper.Compound(advice)))
        .installOn(ByteBuddyAgent.install());
  }
}

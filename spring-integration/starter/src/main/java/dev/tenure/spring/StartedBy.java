package dev.tenure.spring;

import java.util.List;

/** Who is starting the application. Only the thread that refreshes the context can tell. */
enum StartedBy {
    APPLICATION,
    /** A test that calls {@code SpringApplication} itself. */
    TEST,
    /** Spring's test framework, which keeps the context for further tests. */
    SPRING_TEST;

    static StartedBy current() {
        List<String> callers = StackWalker.getInstance()
                .walk(frames -> frames.map(StackWalker.StackFrame::getClassName).toList());
        if (callers.stream().anyMatch(name -> name.startsWith("org.springframework.test.context."))) {
            return SPRING_TEST;
        }
        return callers.stream()
                        .anyMatch(name -> name.matches(
                                "(org\\.junit|org\\.testng|org\\.spockframework|io\\.cucumber|io\\.kotest)\\..*"))
                ? TEST
                : APPLICATION;
    }
}

package dev.tenure.spring;

import dev.tenure.support.OnlyThroughOperations;
import org.junit.jupiter.api.Test;

class ModuleBoundaryTest {
    @Test
    void reachesTheCoreOnlyThroughOperations() {
        OnlyThroughOperations.checkModuleOf(TenureAutoConfiguration.class);
    }
}

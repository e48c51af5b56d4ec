package dev.tenure.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.TenureException;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.mock.env.MockEnvironment;

class DailySweepTest {

    private static boolean runs(Launch launch, String... properties) {
        MockEnvironment environment = new MockEnvironment();
        Arrays.stream(properties)
                .map(property -> property.split("="))
                .forEach(sides -> environment.setProperty(sides[0], sides[1]));
        DailySweep sweep = new DailySweep(new Units(List.of()), environment, launch);
        sweep.start();
        boolean running = sweep.isRunning();
        sweep.stop();
        return running;
    }

    @Test
    void runsInAnApplicationUnlessSwitchedOff() {
        assertThat(runs(Launch.APPLICATION)).isTrue();
        assertThat(runs(Launch.APPLICATION, "tenure.sweep.cron=@daily")).isTrue();
        assertThat(runs(Launch.APPLICATION, "tenure.sweep.enabled=false")).isFalse();
        assertThat(runs(Launch.APPLICATION, "tenure.sweep.cron=-")).isFalse();
    }

    @Test
    void runsInATestOnlyOnRequest() {
        assertThat(CompletableFuture.supplyAsync(Launch::current, task -> new Thread(task).start())
                        .join())
                .isEqualTo(Launch.APPLICATION);
        assertThat(runs(Launch.current(), "tenure.sweep.enabled=true", "tenure.sweep.cron=@daily"))
                .isFalse();
        assertThat(runs(Launch.current(), "tenure.sweep.in-tests=true")).isTrue();
    }

    @ParameterizedTest
    @ValueSource(strings = {"0 3 * * *", "0 0 3 31 2 *", "daily"})
    void cronThatNamesNoTimeIsRefused(String cron) {
        assertThatThrownBy(() -> runs(Launch.TEST, "tenure.sweep.cron=" + cron))
                .isInstanceOf(TenureException.class)
                .hasMessageContaining("six fields");
    }
}

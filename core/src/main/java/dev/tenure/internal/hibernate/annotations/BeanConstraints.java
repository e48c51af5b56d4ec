package dev.tenure.internal.hibernate.annotations;

import jakarta.annotation.Nullable;
import jakarta.validation.Validation;
import jakarta.validation.ValidationException;
import jakarta.validation.ValidatorFactory;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import org.hibernate.boot.registry.classloading.spi.ClassLoaderService;
import org.hibernate.cfg.ValidationSettings;
import org.hibernate.engine.spi.SessionFactoryImplementor;

/**
 * Asks Bean Validation whether it would accept a value, as Hibernate does before an update. Only {@link #of} may be
 * used where that library is absent.
 */
interface BeanConstraints extends AutoCloseable {
    /** The annotations that the value breaks, such as {@code @Pattern}. */
    List<String> brokenBy(Class<?> entity, String path, @Nullable Object value);

    @Override
    default void close() {}

    static BeanConstraints of(SessionFactoryImplementor factory) {
        try {
            return Provided.of(factory);
        } catch (NoClassDefFoundError absent) {
            return (entity, path, value) -> List.of();
        }
    }

    /** Has the only references to the library. */
    final class Provided implements BeanConstraints {
        private final ValidatorFactory validators;
        private final boolean own;
        private final List<Class<?>> groups = new ArrayList<>();

        private Provided(ValidatorFactory validators, boolean own, SessionFactoryImplementor factory) {
            this.validators = validators;
            this.own = own;
            Object given = factory.getProperties().get(ValidationSettings.JAKARTA_UPDATE_VALIDATION_GROUP);
            if (given instanceof Class<?>[] classes) {
                groups.addAll(List.of(classes));
            } else {
                Arrays.stream(Objects.toString(given, "").split(",", -1))
                        .map(String::strip)
                        .filter(name -> !name.isEmpty())
                        .forEach(name -> groups.add(factory.getServiceRegistry()
                                .requireService(ClassLoaderService.class)
                                .classForName(name)));
            }
        }

        static BeanConstraints of(SessionFactoryImplementor factory) {
            Object given = factory.getSessionFactoryOptions().getValidatorFactoryReference();
            String mode = String.valueOf(factory.getProperties().get(ValidationSettings.JAKARTA_VALIDATION_MODE));
            try {
                return mode.equalsIgnoreCase("none")
                        ? (entity, path, value) -> List.of()
                        : given instanceof ValidatorFactory shared
                                ? new Provided(shared, false, factory)
                                : new Provided(Validation.buildDefaultValidatorFactory(), true, factory);
            } catch (ValidationException noProvider) {
                return (entity, path, value) -> List.of();
            }
        }

        @Override
        public List<String> brokenBy(Class<?> entity, String path, @Nullable Object value) {
            try {
                return validators
                        .getValidator()
                        .validateValue(entity, path, value, groups.toArray(new Class<?>[0]))
                        .stream()
                        .map(violation -> "@"
                                + violation
                                        .getConstraintDescriptor()
                                        .getAnnotation()
                                        .annotationType()
                                        .getSimpleName())
                        .distinct()
                        .sorted()
                        .toList();
            } catch (IllegalArgumentException | ValidationException e) {
                // An embeddable without @Valid is not validated, and a validator may need beans that do not exist yet.
                return List.of();
            }
        }

        @Override
        public void close() {
            if (own) {
                validators.close();
            }
        }
    }
}

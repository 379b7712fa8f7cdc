# What `cmake --install` puts where. systemd looks in lib/ on every architecture.
install(TARGETS robot2mqtt)
install(FILES systemd/robot2mqtt.sysusers DESTINATION lib/sysusers.d RENAME robot2mqtt.conf)
install(DIRECTORY config/ DESTINATION ${CMAKE_INSTALL_DATADIR}/robot2mqtt)
install(DIRECTORY profiles DESTINATION ${CMAKE_INSTALL_DATADIR}/robot2mqtt)
install(FILES README.md LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR} OPTIONAL)
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(FILES manuals/robot2mqtt.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES manuals/robot2mqtt.conf.5 DESTINATION ${CMAKE_INSTALL_MANDIR}/man5)
install(FILES manuals/completion.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions RENAME robot2mqtt)
install(FILES manuals/completion.fish DESTINATION ${CMAKE_INSTALL_DATADIR}/fish/vendor_completions.d RENAME robot2mqtt.fish)

# `cmake --install --prefix` can still change the prefix, so what depends on it is decided then.
install(CODE "set(source_dir [[${PROJECT_SOURCE_DIR}]])
              set(binary_dir [[${PROJECT_BINARY_DIR}]])
              set(bindir [[${CMAKE_INSTALL_BINDIR}]])")
install(SCRIPT cmake/InstallService.cmake)

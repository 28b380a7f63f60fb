#!/usr/bin/env node
import { Command, CommanderError } from 'commander';
import { addCheckCommand } from './check';
import { addClientCommands } from './client';
import { addInitCommand } from './init';
import { addServiceCommands } from './service';
import { applySettingsFile } from './settings-file';
import { EXIT, reportFailure } from './user-error';
import { VERSION } from './version';

// The AWS SDK would announce on every start that its future releases need a newer Node. Its version is pinned.
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
// A reader that has had enough, such as `head`, is no failure.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});

const COMMANDS_THAT_SHOW_SETTINGS_FILE = ['serve', 'api', 'worker', 'sandbox', 'doctor'];

const program = new Command('perilflow')
  .description("Runs batch requests for Moody's Intelligent Risk Platform as durable workflows.")
  .version(VERSION)
  .showSuggestionAfterError()
  .exitOverride()
  // A command loads its modules only after this, so they and their libraries see the file's settings.
  .hook('preAction', (_, command) => {
    const source = applySettingsFile();
    if (source && COMMANDS_THAT_SHOW_SETTINGS_FILE.includes(command.name())) console.error(source);
  });
addInitCommand(program);
addClientCommands(program);
addCheckCommand(program);
addServiceCommands(program);

program.parseAsync().catch((error: unknown) => {
  // Commander has printed its own message.
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : EXIT.badInput;
  else reportFailure(error);
});

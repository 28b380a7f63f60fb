#!/usr/bin/env node
import { Command, CommanderError } from 'commander';
import { addClientCommands } from './client';
import { addCheckCommand } from './commands/check';
import { addServiceCommands } from './service';
import { UserError } from './user-error';
import { VERSION } from './version';

const BAD_INPUT = 2;

// The AWS SDK would announce on every start that its future releases need a newer Node. Its version is pinned.
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
// A reader that has had enough, such as `head`, is no failure.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});

const program = new Command('perilflow')
  .description("Runs batch requests for Moody's Intelligent Risk Platform as durable workflows.")
  .version(VERSION)
  .showSuggestionAfterError()
  .exitOverride();
addClientCommands(program);
addCheckCommand(program);
addServiceCommands(program);

program.parseAsync().catch((error: unknown) => {
  // Commander has printed its own message.
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : BAD_INPUT;
  else {
    console.error(error instanceof UserError ? error.message : error);
    process.exitCode = error instanceof UserError ? error.exitCode : 1;
  }
});

// Runs a built app on the WebJobs SDK and its extensions, which are the engine of the Azure Functions host.
// Usage: EngineHost PORT HOST_JSON WORKER_COMMAND...
using EngineHost;
using Microsoft.Azure.WebJobs;
using Microsoft.Azure.WebJobs.Extensions.DurableTask;
using Microsoft.Azure.WebJobs.Extensions.EventGrid;
using Microsoft.Azure.WebJobs.Host.Config;

var (port, hostJson, workerCommand) = (int.Parse(args[0]), args[1], args[2..]);

// Standard input closes when whoever started this goes.
new Thread(() => { Console.In.ReadToEnd(); Environment.Exit(0); }) { IsBackground = true }.Start();

var worker = new NodeWorker(workerCommand);
var functions = await worker.Functions();
Dispatcher.Worker = worker;

var gateway = new Gateway(port, functions);
var address = await gateway.Listen();
Environment.SetEnvironmentVariable("WEBSITE_HOSTNAME", address.Authority);

if (Environment.GetEnvironmentVariable("ENGINE_TIMERS") != "true")
    foreach (var timer in functions.Where(function => function.Trigger.Type == "timerTrigger"))
        Environment.SetEnvironmentVariable($"AzureWebJobs.{timer.Name}.Disabled", "true");

var hostSettings = new ConfigurationBuilder().AddJsonFile(hostJson).Build().AsEnumerable()
    .Select(setting => KeyValuePair.Create($"AzureWebJobs:{setting.Key}", setting.Value));

using var host = new HostBuilder()
    .ConfigureAppConfiguration(configuration => configuration.AddInMemoryCollection(hostSettings))
    .ConfigureWebJobs(jobs =>
    {
        jobs.UseHostId("fanfold-engine").AddAzureStorageCoreServices();
        jobs.AddDurableTask().AddTimers().AddEventGrid();
        jobs.AddAzureStorageBlobs();
        jobs.AddAzureStorageQueues();
    })
    .ConfigureServices(services => services
        .AddSingleton<ITypeLocator>(new FunctionTypes(functions))
        .AddSingleton<IWebHookProvider>(gateway))
    .ConfigureLogging(logging => logging
        .SetMinimumLevel(LogLevel.Warning)
        .AddConsole(console => console.LogToStandardErrorThreshold = LogLevel.Trace))
    .Build();

await host.StartAsync();
gateway.Open(host.Services.GetRequiredService<IJobHost>());
Report.Send(new { listening = address.GetLeftPart(UriPartial.Authority) });
await Task.Delay(Timeout.Infinite);
